" Tells Vim which files are modbuild scripts. Its own rules take *.module for PHP, so this overrides them.
autocmd BufNewFile,BufRead build.module set filetype=modbuild
