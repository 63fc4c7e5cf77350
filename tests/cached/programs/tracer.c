/* Traces a child, as a debugger does. That fails if something else traces the child already. */
#include <signal.h>
#include <stdio.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
    int status;
    pid_t child = fork();
    if (child == 0) return ptrace(PTRACE_TRACEME, 0, 0, 0) || raise(SIGSTOP);
    if (waitpid(child, &status, 0) < 0 || !WIFSTOPPED(status)) return 1;
    kill(child, SIGKILL);
    return puts("traced") < 0;
}
