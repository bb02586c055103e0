import { DAY } from "../async/time.ts";

const MEBIBYTE = 1024 * 1024;

/** How long a report is kept, counted from its arrival. */
export const RETENTION = 90 * DAY;

export const MAX_MESSAGE_SIZE = 16 * MEBIBYTE;
/** The total size of the messages that wait to be read in one process. */
export const MAX_BACKLOG = 64 * MEBIBYTE;
/** For all the files of one message together. */
export const MAX_UNPACKED_SIZE = 32 * MEBIBYTE;
export const MAX_FILES = 16;
export const MAX_XML_RECORDS = 100_000;
export const MAX_XML_DEPTH = 32;
export const MAX_JSON_SIZE = 4 * MEBIBYTE;
export const MAX_JSON_VALUES = 100_000;
/** The maximum number of rows kept from a received report, or put in a sent one. */
export const MAX_ROWS = 1000;

/** Bytes stored for a domain in 24 hours: from one reporter, and from all authenticated reporters together. */
export const REPORTER_QUOTA = 2 * MEBIBYTE;
export const DOMAIN_QUOTA = 8 * MEBIBYTE;

/** These three limits are per day. */
export const MAX_SENT_REPORTS = 1000;
export const MAX_SENT_PER_ORGANISATION = 20;
export const MAX_PENDING_RECORDS = 100_000;
