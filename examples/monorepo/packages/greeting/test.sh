. out/greeting.sh
test "$(greet world)" = "Hello, WORLD"
echo "greeting: ok"
