/* The entry point of the position-independent main module. */
int main(void);
void start_program(int (*main)(void));

void _start(void) { start_program(main); }
