banner() {
    echo "** $(greet "$1") **"
}
