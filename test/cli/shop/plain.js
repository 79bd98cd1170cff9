export const notAModule = 1;
