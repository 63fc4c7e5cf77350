. out/banner.sh
test "$(banner world)" = "** Hello, WORLD **"
echo "banner: ok"
