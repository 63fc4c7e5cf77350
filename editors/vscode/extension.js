// Starts `modbuild --lsp`, and shows the libraries inside modbuild as read-only documents.
// @ts-check

const { execFile } = require("node:child_process");
const { basename } = require("node:path");
const { promisify } = require("node:util");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
async function activate(context) {
  const command = vscode.workspace.getConfiguration("modbuild").get("path", "modbuild");
  /** @type {vscode.TextDocumentContentProvider} */
  const libraries = {
    async provideTextDocumentContent(uri) {
      const printed = await promisify(execFile)(command, [`--show-import=${basename(uri.path, ".module")}`]);
      return printed.stdout;
    },
  };
  context.subscriptions.push(vscode.workspace.registerTextDocumentContentProvider("modbuild", libraries));
  client = new LanguageClient(
    "modbuild",
    { command, args: ["--lsp"] },
    {
      documentSelector: ["file", "untitled", "modbuild"].map((scheme) => ({ scheme, language: "modbuild" })),
      initializationOptions: { opensLibraries: true },
    },
  );
  await client.start();
}

/** @returns {Promise<void> | undefined} */
function deactivate() {
  return client?.stop();
}

module.exports = { activate, deactivate };
