/* Prints three files below sub/, each opened in another way. */
#include <fcntl.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

static int show(int directory, const char *name) {
    char text[64];
    ssize_t length = read(openat(directory, name, O_RDONLY), text, sizeof text);
    return length < 0 || write(1, text, length) < 0;
}

static void *in_thread(void *unused) {
    show(AT_FDCWD, "by-thread");
    return unused;
}

int main(void) {
    pthread_t thread;
    if (chdir("sub") || pthread_create(&thread, 0, in_thread, 0) || pthread_join(thread, 0)) return 1;
    if (fork() == 0) return show(AT_FDCWD, "by-child");
    wait(0);
    return show(open("deeper", O_RDONLY), "by-descriptor");
}
