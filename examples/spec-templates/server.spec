{
  "address": java.net.URI(@("https://#arg(0,'the host name').#arg(2,'the stage').${DOMAIN}/")),
  "port": ${1:the port},
  "timeout": 30000L
}
