/* unit.h: each test_*.c is a program of its own, which defines unit_suite() and links main.c. */
#ifndef VP_TESTS_UNIT_H
#define VP_TESTS_UNIT_H
#include <check.h>

Suite *unit_suite(void);
#endif
