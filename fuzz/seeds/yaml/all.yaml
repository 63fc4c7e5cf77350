%YAML 1.2
---
base: &base {a: 1.10, b: ~, "c\u00e9": 'it''s'} # é
other:
  <<: [*base, {d: !!str null}]
  ? key
  : - |+
      kept
    - >-
      folded
...
---
- !tag [a, b: c]
