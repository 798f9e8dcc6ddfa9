#pragma once

void __cpuidex(int info[4], int leaf, int subleaf);
