#include "sim/modbus/parity.h"

#include "sim/base/memory.h"

const char *const vp_parity_names[] = {"none", "even", "odd"};

int vp_parity_index(char parity)
{
    int index = (int)VP_COUNT(vp_parity_names) - 1;
    while (index > 0 && VP_PARITY_LETTERS[index] != parity)
        index--;
    return index;
}

const char *vp_parity_name(char parity)
{
    return vp_parity_names[vp_parity_index(parity)];
}
