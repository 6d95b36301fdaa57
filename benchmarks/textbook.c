/* The model as a textbook would have it: one list of unsatisfied sites per color, a table of
 * neighbors, and a recount around both sites after every swap.
 *
 *   cc -O3 -march=native [-DNEIGHBORS=8] textbook.c -o textbook
 *   ./textbook RULE SIZE SWEEPS REALIZATIONS SEED
 *
 * Prints the processor time per swap as JSON. Setting up a lattice is not timed. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifndef NEIGHBORS
#define NEIGHBORS 4
#endif
#define ABSENT (-1)

static const int OFFSETS[8][2] = {{0, 1}, {0, -1}, {1, 0},  {-1, 0},
                                  {1, 1}, {1, -1}, {-1, 1}, {-1, -1}};

typedef struct {
    int unhappy_with[2][NEIGHBORS + 1]; /* by color and number of red neighbors */
    int (*around)[NEIGHBORS];
    unsigned char *restrict is_red;
    int *restrict place; /* of a site in its color's list */
    int *restrict unhappy[2];
    int length[2];
    uint64_t weyl;
} Lattice;

/* One multiplication of a Weyl sequence by a mask of itself: as cheap as a fair generator gets. */
static inline int pick(Lattice *l, int bound) {
    l->weyl += 0xa0761d6478bd642fu;
    unsigned __int128 wide = (unsigned __int128)l->weyl * (l->weyl ^ 0xe7037ed1a0b428dbu);
    return (uint64_t)(uint32_t)((wide >> 64) ^ wide) * bound >> 32;
}

static inline void take_out(Lattice *l, int color, int position) {
    int site = l->unhappy[color][position], moved = l->unhappy[color][--l->length[color]];
    l->unhappy[color][position] = moved;
    l->place[moved] = position;
    l->place[site] = ABSENT;
}

static inline __attribute__((always_inline)) void review(Lattice *l, int site) {
    int color = l->is_red[site], reds = 0;
    for (int k = 0; k < NEIGHBORS; k++) reds += l->is_red[l->around[site][k]];
    int is_listed = l->place[site] != ABSENT;
    if (l->unhappy_with[color][reds] == is_listed) return;
    if (is_listed) {
        take_out(l, color, l->place[site]);
    } else {
        l->place[site] = l->length[color];
        l->unhappy[color][l->length[color]++] = site;
    }
}

static void deal(Lattice *l, int sites) {
    for (int site = 0, reds_left = sites / 2; site < sites; site++) {
        reds_left -= l->is_red[site] = pick(l, sites - site) < reds_left;
        l->place[site] = ABSENT;
    }
    l->length[0] = l->length[1] = 0;
    for (int site = 0; site < sites; site++) review(l, site);
}

static long evolve(Lattice *l, long cap, double *t) {
    long swaps = 0;
    while (swaps < cap && l->length[0] > 0 && l->length[1] > 0) {
        *t += 1.0 / (l->length[0] + l->length[1]);
        int pair[2];
        for (int color = 0; color < 2; color++) {
            int position = pick(l, l->length[color]);
            pair[color] = l->unhappy[color][position];
            take_out(l, color, position);
            l->is_red[pair[color]] = !color;
        }
        for (int side = 0; side < 2; side++) {
            review(l, pair[side]);
            for (int k = 0; k < NEIGHBORS; k++) review(l, l->around[pair[side]][k]);
        }
        swaps++;
    }
    return swaps;
}

int main(int count, char **words) {
    if (count != 6 || strlen(words[1]) != NEIGHBORS + 1) {
        fprintf(stderr, "usage: %s RULE SIZE SWEEPS REALIZATIONS SEED\n", words[0]);
        return 2;
    }
    int size = atoi(words[2]), sites = size * size, realizations = atoi(words[4]);
    Lattice l = {
        .around = calloc(sites, sizeof *l.around),
        .is_red = calloc(sites, 1),
        .place = calloc(sites, sizeof(int)),
        .unhappy = {calloc(sites, sizeof(int)), calloc(sites, sizeof(int))},
        .weyl = strtoull(words[5], NULL, 10),
    };
    for (int like = 0; like <= NEIGHBORS; like++)
        l.unhappy_with[1][like] = l.unhappy_with[0][NEIGHBORS - like] = words[1][like] == '0';
    for (int site = 0; site < sites; site++)
        for (int k = 0; k < NEIGHBORS; k++) {
            int row = site / size + OFFSETS[k][0] + size, column = site + OFFSETS[k][1] + size;
            l.around[site][k] = row % size * size + column % size;
        }

    double swaps = 0, ticks = 0, t = 0;
    for (int done = 0; done < realizations; done++) {
        deal(&l, sites);
        clock_t before = clock();
        swaps += evolve(&l, atol(words[3]) * sites, &t);
        ticks += clock() - before;
    }
    printf("{\"ns_per_swap\": %g, \"mean_rho_u\": %g}\n", 1e9 * ticks / CLOCKS_PER_SEC / swaps,
           swaps / sites / t);
}
