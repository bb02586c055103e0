const MEBIBYTE = 1024 * 1024;

/** From a report's arrival. */
export const RETENTION = 90 * 86_400_000;

export const MAX_MESSAGE_SIZE = 16 * MEBIBYTE;
/** Of the messages that wait in one process to be read. */
export const MAX_BACKLOG = 64 * MEBIBYTE;
/** For all the files of one message together. */
export const MAX_UNPACKED_SIZE = 32 * MEBIBYTE;
export const MAX_FILES = 16;
export const MAX_XML_RECORDS = 100_000;
export const MAX_XML_DEPTH = 32;
export const MAX_JSON_SIZE = 4 * MEBIBYTE;
export const MAX_JSON_VALUES = 100_000;
/** That are kept of a report that came, or put in one that is sent. */
export const MAX_ROWS = 1000;

/** What is stored for a domain in 24 hours, from one reporter and from all that are authenticated. */
export const REPORTER_QUOTA = 2 * MEBIBYTE;
export const DOMAIN_QUOTA = 8 * MEBIBYTE;

/** Each is for one day. */
export const MAX_SENT_REPORTS = 1000;
export const MAX_SENT_PER_ORGANISATION = 20;
export const MAX_PENDING_RECORDS = 100_000;
