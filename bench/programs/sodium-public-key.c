// libsodium's Ed25519 signatures and X25519 key exchange, which rest on 128-bit products.
#include "corpus.h"
#include <crypto_scalarmult.h>
#include <crypto_sign.h>

enum { ROUNDS = 650 };

int main(void) {
    unsigned char seed[crypto_sign_SEEDBYTES] = {1};
    for (int round = 0; round < ROUNDS; round++) {
        unsigned char public_key[crypto_sign_PUBLICKEYBYTES], secret[crypto_sign_SECRETKEYBYTES];
        unsigned char signature[crypto_sign_BYTES], point[crypto_scalarmult_BYTES];
        crypto_sign_seed_keypair(public_key, secret, seed);
        crypto_sign_detached(signature, NULL, seed, sizeof seed, secret);
        check(crypto_sign_verify_detached(signature, seed, sizeof seed, public_key) == 0,
              "verification");
        crypto_scalarmult_base(point, signature);
        check(crypto_scalarmult(seed, secret, point) == 0, "key exchange");
    }
    printf("%08x\n", checksum(seed, sizeof seed));
}
