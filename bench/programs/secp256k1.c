// Signs messages with ECDSA over secp256k1, and verifies them.
#include "corpus.h"
#include <secp256k1_preallocated.h>

// The crate that carries the library puts its version into every name.
#define NAME(name) rustsecp256k1_v0_14_##name

void NAME(default_illegal_callback_fn)(const char *message, void *data) { check(0, message); }
void NAME(default_error_callback_fn)(const char *message, void *data) { check(0, message); }

int main(void) {
    void *room = allocate(NAME(context_preallocated_size)(SECP256K1_CONTEXT_NONE));
    NAME(context) *context = NAME(context_preallocated_create)(room, SECP256K1_CONTEXT_NONE);
    unsigned char secret[32], message[64] = {0};
    for (int round = 0; round < 700; round++) {
        for (int i = 0; i < 32; i++) secret[i] = 1 + random_below(254);
        NAME(pubkey) key;
        NAME(ecdsa_signature) signature;
        check(NAME(ec_pubkey_create)(context, &key, secret), "making a key");
        check(NAME(ecdsa_sign)(context, &signature, message, secret, NULL, NULL), "signing");
        check(NAME(ecdsa_verify)(context, &signature, message, &key), "verifying");
        NAME(ecdsa_signature_serialize_compact)(context, message, &signature);
    }
    printf("%08x\n", checksum(message, sizeof message));
}
