" Colours modbuild scripts. Values and commands are bare text, so a keyword counts only where it can be one.
if exists('b:current_syntax')
    finish
endif

syntax iskeyword @,48-57,_,-,192-255
syntax sync minlines=200

let s:statement = '\%(\%(^\|;\|:\s\|\<\%(then\|else\|end\)\s\)\s*\)\@80<='
let s:identifier = '\%(PUBLIC\|LOCAL\|INHERITED\|UPDATE\|INPUT\|EXPORT\|WORDS\|OWN\)'

syntax cluster modbuildText contains=modbuildString,modbuildHole,modbuildEscape,modbuildBuiltin,modbuildComment

execute 'syntax match modbuildVariable /' . s:statement . '\k\+\ze\%(\[[^]]*\]\)\=\s*[:+]\===\@!/'
    \ 'nextgroup=modbuildOperator skipwhite'
execute 'syntax match modbuildCall /' . s:statement . '[-@]\{,2}\%(\k\+\.\)*\k\+\ze(/'
execute 'syntax match modbuildIdentifier /\c' . s:statement . '\%(\%(' . s:identifier . '\|var\)\s\+\)\+\ze\k/'
    \ 'nextgroup=modbuildDeclared'
syntax match modbuildDeclared /\k\+\%(\s\+\cAS\s\+\k\+\)\=/ contained nextgroup=modbuildOperator skipwhite
syntax match modbuildOperator /[:+]\==/ contained
syntax match modbuildComparison /[=!<>]=\|[<>!]\|&&\|||/ contained

syntax match modbuildBuiltin /\<\u[A-Z0-9_]*\ze(/
syntax match modbuildBuiltin /\<\%(PATH\|MODULENAME\)\>/

execute 'syntax match modbuildKeyword /\c' . s:statement . '\%(end\|else\)\ze\%($\|[ \t;#:]\)\%(\s*[:+]\==\)\@!/'
execute 'syntax region modbuildCondition matchgroup=modbuildKeyword'
    \ 'start=/\c' . s:statement . '\%(el\)\=if\ze[ \t(!]\%(\%(\%(\sthen\>\)\@!.\)*;\s*then\>\)\@!/ end=/\c\<then\>/ contains=@modbuildText,modbuildComparison'
execute 'syntax region modbuildHeader matchgroup=modbuildKeyword'
    \ 'start=/\c' . s:statement . '\%(BEGIN\s\+\%(STEP\|DEFER\|Variables\|Interface\|Submodules\|Imports\)\>\|for\s\+var\>\)/'
    \ 'start=/\c' . s:statement . 'BEGIN\s\+\%(MODULE\|RULE\|FUNCTION\)\>/'
    \ 'end=/:\ze\%(\s\|$\)/ end=/\c\s\zsend\>/ contains=@modbuildText,modbuildComparison,modbuildClause,modbuildName,modbuildParameterSign'
syntax match modbuildParameterSign /:=\|\.\.\.\ze\s*[,):]/ contained
syntax match modbuildName /\c\%(\<\%(MODULE\|RULE\|FUNCTION\)\s\+\)\@40<=\k\+/ contained
execute 'syntax match modbuildClause /\c\s\@1<=\%(DEPENDENCY\|FROM\|DEPFILE\|IS\s\+CACHED\|IS\|in\|' . s:identifier . '\)\ze\%($\|[ \t:]\)/ contained'

syntax region modbuildString start=/"/ end=/"/ oneline contains=modbuildHole,modbuildEscape
syntax region modbuildString start=/\a\@1<!'/ end=/'/ oneline
syntax region modbuildString start=/"""/ end=/""""\@!/ contains=modbuildHole
syntax region modbuildHole matchgroup=modbuildBrace start=/\$\@1<!\${/ end=/}/ oneline contains=@modbuildText
syntax match modbuildEscape /\\["\\nt;]/

syntax match modbuildComment /\%(^\s*\)\@<=#.*\|[ \t;]\@1<=#\%(\s.*\)\=$/ contains=@Spell
syntax match modbuildGroup /^\s*#\s*\[[^][]\+\]\s*$/
syntax region modbuildComment start=/\%(^\s*\)\@<=\/\*\|\s\@1<=\/\*\%(\s\|$\)/ end=/\*\// contains=@Spell

highlight default link modbuildKeyword Keyword
highlight default link modbuildClause Keyword
highlight default link modbuildIdentifier StorageClass
highlight default link modbuildVariable Identifier
highlight default link modbuildDeclared Identifier
highlight default link modbuildHole Identifier
highlight default link modbuildName Function
highlight default link modbuildCall Function
highlight default link modbuildBuiltin Macro
highlight default link modbuildOperator Operator
highlight default link modbuildComparison Operator
highlight default link modbuildString String
highlight default link modbuildBrace Special
highlight default link modbuildEscape SpecialChar
highlight default link modbuildComment Comment
highlight default link modbuildGroup Title
highlight default link modbuildParameterSign Operator

let b:current_syntax = 'modbuild'
