// libsodium's ciphers, authenticators, hashes and password hash, each fed by the one before.
#include "corpus.h"
#include <crypto_aead_xchacha20poly1305.h>
#include <crypto_generichash.h>
#include <crypto_hash_sha256.h>
#include <crypto_hash_sha512.h>
#include <crypto_pwhash.h>
#include <crypto_secretbox.h>
#include <crypto_shorthash.h>

enum { SIZE = 1 << 18, ROUNDS = 80 };

int main(void) {
    unsigned char *text = prose(SIZE), *sealed = allocate(SIZE + crypto_secretbox_MACBYTES);
    unsigned char key[64] = {0}, nonce[24] = {0}, tag[16];
    for (int round = 0; round < ROUNDS; round++) {
        crypto_aead_xchacha20poly1305_ietf_encrypt_detached(sealed, tag, NULL, text, SIZE, NULL, 0,
                                                            NULL, nonce, key);
        check(crypto_aead_xchacha20poly1305_ietf_decrypt_detached(text, NULL, sealed, SIZE, tag,
                                                                  NULL, 0, nonce, key) == 0,
              "decryption");
        crypto_generichash(nonce, sizeof nonce, sealed, SIZE, tag, sizeof tag);
        crypto_secretbox_easy(sealed, text, SIZE, nonce, key);
        crypto_shorthash(sealed, sealed, SIZE, key);
        crypto_hash_sha256(sealed, sealed, SIZE);
        crypto_hash_sha512(key, sealed, SIZE);
    }
    unsigned char derived[32];
    check(crypto_pwhash(derived, sizeof derived, (const char *)key, sizeof key, nonce, 12, 8 << 20,
                        crypto_pwhash_ALG_ARGON2ID13) == 0,
          "Argon2id");
    printf("%08x %08x\n", checksum(key, sizeof key), checksum(derived, sizeof derived));
}
