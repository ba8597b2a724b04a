// Encodes sound with Opus, as speech and as music, and decodes it.
#include "corpus.h"
#include <opus.h>

enum { RATE = 48000, FRAME = 960, FRAMES = 400 };

static void transmit(int application, int bits_per_second) {
    OpusEncoder *encoder = opus_encoder_create(RATE, 1, application, NULL);
    OpusDecoder *decoder = opus_decoder_create(RATE, 1, NULL);
    opus_encoder_ctl(encoder, OPUS_SET_BITRATE(bits_per_second));
    uint32_t hash = 0, bytes = 0;
    for (int frame = 0, time = 0; frame < FRAMES; frame++) {
        opus_int16 sound[FRAME];
        unsigned char packet[1500];
        // Two sawtooth waves, one of which changes its pitch, and noise.
        for (int i = 0; i < FRAME; i++, time++) {
            sound[i] = time * (30 + frame / 10 % 23) % 9000 + time * 71 % 4000 + random_below(600) - 6800;
        }
        int size = opus_encode(encoder, sound, FRAME, packet, sizeof packet);
        check(size > 0 && opus_decode(decoder, packet, size, sound, FRAME, 0) == FRAME, "a frame");
        hash = hash * 31 + checksum(sound, sizeof sound);
        bytes += size;
    }
    printf("%u bytes, %08x\n", bytes, hash);
}

int main(void) {
    transmit(OPUS_APPLICATION_VOIP, 12000);
    transmit(OPUS_APPLICATION_AUDIO, 96000);
}
