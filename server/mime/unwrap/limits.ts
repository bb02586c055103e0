const MIB = 1024 * 1024;

/** What unwrapping may hold in memory for one message: every wrapper, decoded, and what is expanded from them. */
export const MAX_UNWRAPPED_BYTES = 96 * MIB;

/** How many of a message's parts are read to see whether they are wrappers. */
export const MAX_INSPECTED_PARTS = 500;

/** How many parts may come out of a message's wrappers. */
export const MAX_UNWRAPPED_PARTS = 1000;

/** How many "-"-separated steps a part's path may have, which limits nesting. A wrapper at that depth stays a file. */
export const MAX_PATH_STEPS = 16;

/** How far into a text an embedded file may start, and how much of a text is converted or compared. */
export const MAX_SCANNED_BYTES = MIB;

/** How much of the text inside a message's wrappers is made searchable, in octets. */
export const MAX_SEARCHED_BYTES = 8 * MIB;
