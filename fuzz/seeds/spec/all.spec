{"a": [1, -2.50, 67L, TRUE, 'x\u00e9\ud83d\ude00\101\n'], @("k$N"): java.util.Map$Entry(${work}, ${L}, """big"""), "r": a(${0:first}, [FALSE])}
~[urn:b:1:b(${1:list}), @("#arg(0,'text')")]
~{"x": ${0:y}}
