" Makes Vim indent and comment a modbuild script as `modbuild --fmt` does.
if exists('b:did_ftplugin')
    finish
endif
let b:did_ftplugin = 1

setlocal expandtab shiftwidth=4 softtabstop=4 iskeyword+=- comments=:#,s:/*,e:*/ commentstring=#\ %s
let b:undo_ftplugin = 'setlocal expandtab< shiftwidth< softtabstop< iskeyword< comments< commentstring<'
