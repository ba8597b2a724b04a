// Runs the SQL on standard input against the database that the argument names, and prints the rows.
#include "script.h"
#include <sqlite3.h>

static int print_row(void *context, int count, char **values, char **names) {
    for (int i = 0; i < count; i++) {
        printf("%s%c", values[i] ? values[i] : "NULL", i + 1 < count ? '|' : '\n');
    }
    return 0;
}

int main(int count, char **arguments) {
    sqlite3 *database;
    if (sqlite3_open(count > 1 ? arguments[1] : ":memory:", &database) != SQLITE_OK ||
        sqlite3_exec(database, read_script(), print_row, NULL, NULL) != SQLITE_OK) {
        fprintf(stderr, "%s\n", sqlite3_errmsg(database));
        return 1;
    }
    return sqlite3_close(database);
}
