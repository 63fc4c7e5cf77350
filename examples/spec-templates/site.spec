{
  "stage": ${0:the stage, such as test or live},
  "shop": server("shop", 8080, ${0:the stage}),
  "admin": server("admin", 9090, ${0:the stage}),
  "banner": @("#foreach($language in $LANGUAGES)$language.toUpperCase()#if($foreach.hasNext) | #end#end")
}
