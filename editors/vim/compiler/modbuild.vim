" Lets :make run modbuild, and jump to its errors and to those of a C compiler.
if exists('current_compiler')
    finish
endif
let current_compiler = 'modbuild'

CompilerSet makeprg=modbuild
CompilerSet errorformat=%Eerror:\ %m,%Wwarning:\ %m,%Z%\\s%#-->\ %f:%l:%c,%f:%l:%c:\ %m
