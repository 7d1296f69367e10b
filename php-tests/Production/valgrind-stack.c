/*
 * Valgrind maps the stack piece by piece, and in a forked process the C library takes the first piece for all of it.
 * The planner would then find no room to read a statement in an FPM worker. So this grows the stack before any fork.
 */
__attribute__((constructor)) static void grow_stack(void)
{
    volatile char room[4 << 20];

    for (long at = sizeof room - 1; at >= 0; at -= 4096) {
        room[at] = 0;
    }
}
