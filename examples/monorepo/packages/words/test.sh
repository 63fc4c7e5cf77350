. out/words.sh
test "$(upper tea)" = "TEA"
echo "words: ok"
