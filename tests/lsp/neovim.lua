-- What a user does in lib/build.module. It prints what Neovim shows.

local function say(what, text)
  io.stdout:write(what .. ': ' .. text .. '\n')
end

local function wait_until(what, happened)
  assert(vim.wait(60000, happened, 10), 'gave up waiting until ' .. what)
end

local function go_to(text)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search('\\C' .. text) > 0, text)
end

local function ask(method, parameters)
  local responses = vim.lsp.buf_request_sync(0, 'textDocument/' .. method, parameters, 60000)
  return select(2, next(responses)).result
end

local function follow(name)
  local start = vim.api.nvim_get_current_buf()
  go_to(name)
  vim.cmd('normal gd')
  wait_until('the jump', function() return vim.api.nvim_get_current_buf() ~= start end)
  return start
end

local function session()
  local clients = vim.lsp.get_clients or vim.lsp.get_active_clients
  wait_until('the server runs', function() return clients()[1] and clients()[1].initialized end)
  say('file type', vim.bo.filetype)

  vim.api.nvim_buf_set_lines(0, 13, 14, true, { '        echo 😀 ${LEVL};', 'program(app, main.c);' })
  wait_until('the fault shows', function() return #vim.diagnostic.get(0) > 0 end)
  local fault = vim.diagnostic.get(0)[1]
  say('diagnostic', fault.lnum .. ':' .. fault.col .. ' ' .. fault.message:match('[^\n]*'))

  go_to('LEVL')
  vim.ui.select = function(actions, _, choose) choose(actions[1]) end
  vim.cmd([[normal \a]])
  wait_until('the fault is gone', function() return #vim.diagnostic.get(0) == 0 end)
  say('after the fix', vim.trim(vim.fn.getline(14)))

  local here = vim.lsp.util.make_position_params(0, 'utf-16')
  say('completion', ask('completion', here).items[1].label)
  say('hover', ask('hover', here).contents.value:match('How[^\n]*'))

  local start = follow('announce')
  say('definition', vim.fn.expand('%:.') .. ' ' .. vim.fn.line('.') .. ' ' .. vim.fn.expand('<cword>'))
  vim.api.nvim_set_current_buf(start)
  follow('program')
  say('library', vim.fn.expand('%') .. ' ' .. vim.fn.expand('<cword>'))
  say('can be edited', tostring(vim.bo.modifiable))

  vim.cmd('edit new.module')
  vim.fn.setline(1, { 'BEGIN MODULE new:', 'BEGIN RULE r: nope(); end', 'end' })
  vim.cmd('silent write')
  wait_until('the new script is checked', function() return #vim.diagnostic.get(0) > 0 end)
  say('new script', vim.bo.filetype)
  vim.api.nvim_set_current_buf(start)
  say('servers', #clients())

  go_to('LEVEL')
  vim.lsp.buf.rename('EFFORT')
  wait_until('the rename', function() return vim.fn.search('EFFORT', 'nw') > 0 end)
  vim.cmd([[normal \f]])
  wait_until('it is formatted', function() return vim.fn.search('^program', 'nw') == 0 end)
  vim.cmd('silent wall')
end

local succeeded, failure = pcall(session)
if not succeeded then
  io.stderr:write(failure .. '\n')
end
vim.cmd(succeeded and 'qall!' or 'cquit')
