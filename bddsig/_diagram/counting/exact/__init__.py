"""The signature in whole numbers, by arithmetic modulo primes."""
