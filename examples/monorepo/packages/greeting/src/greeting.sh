greet() {
    echo "Hello, $(upper "$1")"
}
