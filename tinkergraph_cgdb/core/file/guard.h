/* Reading a mapped file past its end raises SIGBUS. For the maps listed here, the handler puts zeros in the
 * file's place and notes that, so the process can go on, and the reader's answer can be thrown away. */
#include <stdint.h>

typedef struct Region {
    char *volatile start; /* NULL while the entry is free. The handler takes no lock, so none is ever unlinked */
    volatile size_t size;
    volatile int has_faulted;
    struct Region *next;
} Region;

static Region *volatile regions;

#ifdef _WIN32 /* which lets nobody cut a mapped file short */
static void catch_bus_errors(void) {}

static int64_t modified_at(int descriptor, size_t size) { return 0; }
#else
#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static struct sigaction earlier_action;

/* A decoder trusts its bytes, so on zeros it may yet crash before its next check. */
static const char CAUSE[] = "Warning: a graph file was overwritten, or failed, while it was being read\n";

static void on_bus_error(int number, siginfo_t *info, void *context) {
    for (Region *region = regions; region; region = region->next) {
        char *start = region->start;
        if (start && (uintptr_t)info->si_addr - (uintptr_t)start < region->size) {
            region->has_faulted = 1;
            (void)!write(STDERR_FILENO, CAUSE, sizeof CAUSE - 1);
            if (mmap(start, region->size, PROT_READ, MAP_PRIVATE | MAP_ANON | MAP_FIXED, -1, 0) != MAP_FAILED)
                return;
        }
    }
    sigaction(SIGBUS, &earlier_action, NULL);
    raise(SIGBUS);
}

static void catch_bus_errors(void) {
    struct sigaction action = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigaction(SIGBUS, &action, &earlier_action);
}

/* In nanoseconds, or -1 unless the file has this size. The time of change would not do: a rename sets it. */
static int64_t modified_at(int descriptor, size_t size) {
    struct stat status;
    if (fstat(descriptor, &status) || (size_t)status.st_size != size)
        return -1;
#ifdef __APPLE__
    struct timespec time = status.st_mtimespec;
#else
    struct timespec time = status.st_mtim;
#endif
    return ((uint64_t)time.tv_sec * 1000000000 + time.tv_nsec) & INT64_MAX;
}
#endif
