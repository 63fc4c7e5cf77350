<?xml version="1.0" encoding="ISO-8859-15"?>
<!DOCTYPE r [<!ENTITY a "<i k='v'>&#233;</i>"><!ENTITY b '&a;&a;'><!ENTITY c SYSTEM "c">]>
<r xmlns="u" xmlns:p="v" p:id="&lt;"><!-- c --><?pi?>
  <p:a xml:space="preserve"> &b; </p:a><a/><a><![CDATA[<]]></a>text
</r>
