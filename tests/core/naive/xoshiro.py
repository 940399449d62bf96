"""Blackman and Vigna's xoshiro256++, on Python's integers."""

WORD = 2**64


def _rotate(word, bits):
    return (word << bits) % WORD | word >> (64 - bits)


def xoshiro256pp(state):
    a, b, c, d = (int(word) for word in state)
    while True:
        yield (_rotate((a + d) % WORD, 23) + a) % WORD
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 17) % WORD, _rotate(d ^ b, 45)
