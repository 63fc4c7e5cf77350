/* client PATH|PORT [own]: prints what a server on this machine says. With "own", it starts that server first. */
#include <arpa/inet.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

int main(int count, char **arguments) {
    struct sockaddr_un by_path = {.sun_family = AF_UNIX};
    struct sockaddr_in by_port = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    strncpy(by_path.sun_path, arguments[1], sizeof by_path.sun_path - 1);
    by_port.sin_port = htons(atoi(arguments[1]));
    int is_port = isdigit(arguments[1][0]);
    struct sockaddr *address = is_port ? (struct sockaddr *)&by_port : (struct sockaddr *)&by_path;
    socklen_t size = is_port ? sizeof by_port : sizeof by_path;
    if (count > 2) {
        int server = socket(address->sa_family, SOCK_STREAM, 0);
        if (bind(server, address, size) || listen(server, 1) || getsockname(server, address, &size)) return 1;
        if (fork() == 0) return write(accept(server, 0, 0), "served\n", 7) < 0;
    }
    char text[64];
    int connection = socket(address->sa_family, SOCK_STREAM, 0);
    if (connect(connection, address, size)) return 1;
    ssize_t length = read(connection, text, sizeof text);
    return length <= 0 || write(1, text, length) < 0;
}
