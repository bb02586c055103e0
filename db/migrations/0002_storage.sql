-- Room in each page for new versions of its rows, so that a change touches no index.
ALTER TABLE entries SET (fillfactor = 85);--> statement-breakpoint
ALTER TABLE flag_blocks SET (fillfactor = 45);--> statement-breakpoint
ALTER TABLE mailboxes SET (fillfactor = 50);--> statement-breakpoint
ALTER TABLE mail_accounts SET (fillfactor = 50);--> statement-breakpoint
-- Uncompressed, so that a range is read without the rest, and inline whenever the row fits in a page.
ALTER TABLE email_chunks ALTER COLUMN data SET STORAGE EXTERNAL, SET (toast_tuple_target = 8160);--> statement-breakpoint
ALTER TABLE email_texts ALTER COLUMN text SET STORAGE EXTERNAL, SET (toast_tuple_target = 8160);--> statement-breakpoint
ALTER TABLE emails SET (toast_tuple_target = 8160);--> statement-breakpoint
-- An account that is newer than the statistics is taken to have no rows. Every index that starts with account_id then
-- looks equally good, and a look-up by id can read the whole account. Without statistics, all accounts are planned alike.
ALTER TABLE emails ALTER COLUMN account_id SET STATISTICS 0;--> statement-breakpoint
ALTER TABLE entries ALTER COLUMN account_id SET STATISTICS 0;--> statement-breakpoint
ALTER TABLE thread_links ALTER COLUMN account_id SET STATISTICS 0;--> statement-breakpoint
ALTER TABLE changes ALTER COLUMN account_id SET STATISTICS 0;
