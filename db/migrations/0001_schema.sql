CREATE SEQUENCE "public"."email_ids" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1;--> statement-breakpoint
CREATE TABLE "accounts" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "accounts_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"address" text NOT NULL,
	"administrator" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "accounts_address_unique" UNIQUE("address")
);
--> statement-breakpoint
CREATE TABLE "domains" (
	"name" text PRIMARY KEY NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "first_account_tokens" (
	"token_hash" "bytea" PRIMARY KEY NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "known_networks" (
	"account_id" integer NOT NULL,
	"network" text NOT NULL,
	"seen_at" timestamp with time zone NOT NULL,
	CONSTRAINT "known_networks_account_id_network_pk" PRIMARY KEY("account_id","network")
);
--> statement-breakpoint
CREATE TABLE "login_failures" (
	"key" text PRIMARY KEY NOT NULL,
	"count" integer NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "passwords" (
	"account_id" integer PRIMARY KEY NOT NULL,
	"salt" "bytea" NOT NULL,
	"iterations" integer NOT NULL,
	"scram_sha_256" "bytea" NOT NULL,
	"scram_sha_1" "bytea" NOT NULL,
	"cram_md5" "bytea"
);
--> statement-breakpoint
CREATE TABLE "realm" (
	"id" integer PRIMARY KEY DEFAULT 1 NOT NULL,
	"salt_key" "bytea" NOT NULL,
	"sandbox" boolean DEFAULT false NOT NULL,
	"cram_md5" boolean DEFAULT false NOT NULL,
	CONSTRAINT "realm_one_row" CHECK (id = 1)
);
--> statement-breakpoint
CREATE TABLE "web_sessions" (
	"account_id" integer NOT NULL,
	"token_hash" "bytea" NOT NULL,
	"created_at" timestamp with time zone NOT NULL,
	"expires_at" timestamp with time zone NOT NULL,
	CONSTRAINT "web_sessions_account_id_token_hash_pk" PRIMARY KEY("account_id","token_hash")
);
--> statement-breakpoint
CREATE TABLE "certificates" (
	"names" text PRIMARY KEY NOT NULL,
	"cert" text NOT NULL,
	"key" text NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "access_keys" (
	"account_id" integer NOT NULL,
	"mailbox_id" integer NOT NULL,
	"key" "bytea" NOT NULL,
	CONSTRAINT "access_keys_account_id_mailbox_id_pk" PRIMARY KEY("account_id","mailbox_id")
);
--> statement-breakpoint
CREATE TABLE "annotations" (
	"account_id" integer NOT NULL,
	"mailbox_id" integer NOT NULL,
	"user_id" integer NOT NULL,
	"name" text NOT NULL,
	"modseq" bigint NOT NULL,
	"value" "bytea" NOT NULL,
	CONSTRAINT "annotations_account_id_mailbox_id_user_id_name_pk" PRIMARY KEY("account_id","mailbox_id","user_id","name")
);
--> statement-breakpoint
CREATE TABLE "changes" (
	"account_id" integer NOT NULL,
	"mailbox_id" integer NOT NULL,
	"modseq" bigint NOT NULL,
	"at" timestamp with time zone DEFAULT now() NOT NULL,
	"kind" text NOT NULL,
	"uids" integer[] NOT NULL,
	CONSTRAINT "changes_account_id_modseq_mailbox_id_kind_pk" PRIMARY KEY("account_id","modseq","mailbox_id","kind")
);
--> statement-breakpoint
CREATE TABLE "email_chunks" (
	"account_id" integer NOT NULL,
	"email_id" bigint NOT NULL,
	"number" integer NOT NULL,
	"data" "bytea" NOT NULL,
	CONSTRAINT "email_chunks_account_id_email_id_number_pk" PRIMARY KEY("account_id","email_id","number")
);
--> statement-breakpoint
CREATE TABLE "email_texts" (
	"account_id" integer NOT NULL,
	"email_id" bigint NOT NULL,
	"number" integer NOT NULL,
	"kind" smallint NOT NULL,
	"indexed" boolean DEFAULT false NOT NULL,
	"text" text NOT NULL,
	CONSTRAINT "email_texts_account_id_email_id_number_pk" PRIMARY KEY("account_id","email_id","number")
);
--> statement-breakpoint
CREATE TABLE "emails" (
	"account_id" integer NOT NULL,
	"id" bigint NOT NULL,
	"thread_id" bigint NOT NULL,
	"published_thread_id" bigint,
	"sent_at" bigint NOT NULL,
	"topic_key" bigint NOT NULL,
	"stray" boolean NOT NULL,
	"sent_day" integer NOT NULL,
	"size" integer NOT NULL,
	"header_size" integer NOT NULL,
	"parser_version" smallint NOT NULL,
	"sha256" "bytea" NOT NULL,
	"message_keys" bigint[] NOT NULL,
	"keys" text NOT NULL,
	"summary" text NOT NULL,
	"message" text NOT NULL,
	CONSTRAINT "emails_account_id_id_pk" PRIMARY KEY("account_id","id")
);
--> statement-breakpoint
CREATE TABLE "entries" (
	"account_id" integer NOT NULL,
	"mailbox_id" integer NOT NULL,
	"email_id" bigint NOT NULL,
	"thread_id" bigint NOT NULL,
	"modseq" bigint NOT NULL,
	"received_at" bigint NOT NULL,
	"sent_at" bigint NOT NULL,
	"saved_at" bigint NOT NULL,
	"uid" integer NOT NULL,
	"size" integer NOT NULL,
	"flags" smallint NOT NULL,
	"keywords" text NOT NULL,
	CONSTRAINT "entries_account_id_mailbox_id_uid_pk" PRIMARY KEY("account_id","mailbox_id","uid")
);
--> statement-breakpoint
CREATE TABLE "expunged_emails" (
	"account_id" integer NOT NULL,
	"email_id" bigint NOT NULL,
	"at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "expunged_emails_account_id_email_id_pk" PRIMARY KEY("account_id","email_id")
);
--> statement-breakpoint
CREATE TABLE "keywords" (
	"account_id" integer NOT NULL,
	"folded" text NOT NULL,
	"name" text NOT NULL,
	CONSTRAINT "keywords_account_id_folded_pk" PRIMARY KEY("account_id","folded")
);
--> statement-breakpoint
CREATE TABLE "mail_accounts" (
	"account_id" integer PRIMARY KEY NOT NULL,
	"modseq" bigint NOT NULL,
	"feed_start" bigint DEFAULT 0 NOT NULL,
	"last_uid_validity" bigint DEFAULT 0 NOT NULL,
	"parser_version" smallint NOT NULL,
	"storage_limit" bigint,
	"message_limit" bigint,
	"last_published_email" bigint DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE TABLE "mailboxes" (
	"account_id" integer NOT NULL,
	"id" integer GENERATED BY DEFAULT AS IDENTITY (sequence name "mailboxes_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"name" text NOT NULL,
	"role" text,
	"uid_validity" bigint NOT NULL,
	"uid_next" integer DEFAULT 1 NOT NULL,
	"highest_modseq" bigint NOT NULL,
	"last_change" bigint NOT NULL,
	"first_recent_uid" integer DEFAULT 1 NOT NULL,
	"total" integer DEFAULT 0 NOT NULL,
	"unseen" integer DEFAULT 0 NOT NULL,
	"deleted" integer DEFAULT 0 NOT NULL,
	"size" bigint DEFAULT 0 NOT NULL,
	"keywords" text[] DEFAULT '{}' NOT NULL,
	"grants" jsonb DEFAULT '{}'::jsonb NOT NULL,
	CONSTRAINT "mailboxes_account_id_id_pk" PRIMARY KEY("account_id","id"),
	CONSTRAINT "mailboxes_counters" CHECK (unseen BETWEEN 0 AND total AND deleted BETWEEN 0 AND total AND size >= 0)
);
--> statement-breakpoint
CREATE TABLE "muted_threads" (
	"account_id" integer NOT NULL,
	"thread_id" bigint NOT NULL,
	CONSTRAINT "muted_threads_account_id_thread_id_pk" PRIMARY KEY("account_id","thread_id")
);
--> statement-breakpoint
CREATE TABLE "sharers" (
	"account_id" integer NOT NULL,
	"owner_id" integer NOT NULL,
	CONSTRAINT "sharers_account_id_owner_id_pk" PRIMARY KEY("account_id","owner_id")
);
--> statement-breakpoint
CREATE TABLE "subscriptions" (
	"account_id" integer NOT NULL,
	"name" text NOT NULL,
	CONSTRAINT "subscriptions_account_id_name_pk" PRIMARY KEY("account_id","name")
);
--> statement-breakpoint
CREATE TABLE "thread_links" (
	"account_id" integer NOT NULL,
	"message_key" bigint NOT NULL,
	"topic_key" bigint NOT NULL,
	"thread_id" bigint NOT NULL,
	"topic" text NOT NULL,
	CONSTRAINT "thread_links_account_id_message_key_topic_key_pk" PRIMARY KEY("account_id","message_key","topic_key")
);
--> statement-breakpoint
CREATE TABLE "dkim_keys" (
	"domain" text NOT NULL,
	"algorithm" text NOT NULL,
	"selector" text NOT NULL,
	"private_key" text NOT NULL,
	CONSTRAINT "dkim_keys_domain_algorithm_pk" PRIMARY KEY("domain","algorithm")
);
--> statement-breakpoint
CREATE TABLE "mta_sts_policies" (
	"domain" text PRIMARY KEY NOT NULL,
	"id" text NOT NULL,
	"mode" text NOT NULL,
	"mx" text[] NOT NULL,
	"fetched_at" timestamp with time zone NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "outbound_chunks" (
	"account_id" integer NOT NULL,
	"id" bigint NOT NULL,
	"number" integer NOT NULL,
	"data" "bytea" NOT NULL,
	CONSTRAINT "outbound_chunks_account_id_id_number_pk" PRIMARY KEY("account_id","id","number")
);
--> statement-breakpoint
CREATE TABLE "outbound_deliveries" (
	"account_id" integer NOT NULL,
	"id" bigint NOT NULL,
	"destination" text NOT NULL,
	"due_at" timestamp with time zone NOT NULL,
	"claim" uuid,
	"offered_at" timestamp with time zone,
	"attempts" integer DEFAULT 0 NOT NULL,
	"warned" boolean DEFAULT false NOT NULL,
	CONSTRAINT "outbound_deliveries_account_id_id_destination_pk" PRIMARY KEY("account_id","id","destination")
);
--> statement-breakpoint
CREATE TABLE "outbound_messages" (
	"account_id" integer NOT NULL,
	"id" bigint GENERATED BY DEFAULT AS IDENTITY (sequence name "outbound_messages_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"key" text,
	"message_id" text NOT NULL,
	"sender" text NOT NULL,
	"size" integer NOT NULL,
	"eight_bit" boolean NOT NULL,
	"utf8_header" boolean NOT NULL,
	"counted" integer NOT NULL,
	"send_at" timestamp with time zone NOT NULL,
	"held" boolean NOT NULL,
	"copy" bigint,
	"undo" jsonb,
	"filed" integer[] DEFAULT '{}' NOT NULL,
	"finished_at" timestamp with time zone,
	CONSTRAINT "outbound_messages_account_id_id_pk" PRIMARY KEY("account_id","id")
);
--> statement-breakpoint
CREATE TABLE "outbound_recipients" (
	"account_id" integer NOT NULL,
	"id" bigint NOT NULL,
	"position" integer NOT NULL,
	"address" text NOT NULL,
	"destination" text NOT NULL,
	"state" text NOT NULL,
	"detail" text,
	"host" text,
	"changed_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "outbound_recipients_account_id_id_position_pk" PRIMARY KEY("account_id","id","position")
);
--> statement-breakpoint
CREATE TABLE "labels" (
	"account_id" integer NOT NULL,
	"keyword" text NOT NULL,
	"name" text NOT NULL,
	"color" text NOT NULL,
	"deleted_modseq" bigint,
	CONSTRAINT "labels_account_id_keyword_pk" PRIMARY KEY("account_id","keyword")
);
--> statement-breakpoint
CREATE TABLE "preferences" (
	"account_id" integer PRIMARY KEY NOT NULL,
	"chosen" jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "remote_allowances" (
	"account_id" integer NOT NULL,
	"email_id" bigint NOT NULL,
	CONSTRAINT "remote_allowances_account_id_email_id_pk" PRIMARY KEY("account_id","email_id")
);
--> statement-breakpoint
CREATE TABLE "saved_searches" (
	"account_id" integer NOT NULL,
	"id" integer GENERATED BY DEFAULT AS IDENTITY (sequence name "saved_searches_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"name" text NOT NULL,
	"query" text NOT NULL,
	CONSTRAINT "saved_searches_account_id_id_pk" PRIMARY KEY("account_id","id")
);
--> statement-breakpoint
CREATE TABLE "sender_preferences" (
	"account_id" integer NOT NULL,
	"address" text NOT NULL,
	"format" text,
	"remote_content" boolean DEFAULT false NOT NULL,
	CONSTRAINT "sender_preferences_account_id_address_pk" PRIMARY KEY("account_id","address")
);
--> statement-breakpoint
CREATE TABLE "snoozes" (
	"account_id" integer NOT NULL,
	"email_id" bigint NOT NULL,
	"wake_at" bigint NOT NULL,
	"woken" boolean DEFAULT false NOT NULL,
	CONSTRAINT "snoozes_account_id_email_id_pk" PRIMARY KEY("account_id","email_id")
);
--> statement-breakpoint
CREATE TABLE "undos" (
	"account_id" integer NOT NULL,
	"token" uuid NOT NULL,
	"expires_at" timestamp with time zone NOT NULL,
	"steps" text NOT NULL,
	CONSTRAINT "undos_account_id_token_pk" PRIMARY KEY("account_id","token")
);
--> statement-breakpoint
ALTER TABLE "known_networks" ADD CONSTRAINT "known_networks_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "passwords" ADD CONSTRAINT "passwords_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "web_sessions" ADD CONSTRAINT "web_sessions_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "mail_accounts" ADD CONSTRAINT "mail_accounts_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "labels" ADD CONSTRAINT "labels_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "preferences" ADD CONSTRAINT "preferences_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "remote_allowances" ADD CONSTRAINT "remote_allowances_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "saved_searches" ADD CONSTRAINT "saved_searches_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sender_preferences" ADD CONSTRAINT "sender_preferences_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "snoozes" ADD CONSTRAINT "snoozes_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "undos" ADD CONSTRAINT "undos_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "login_failures_expiry" ON "login_failures" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "changes_tombstones" ON "changes" USING btree ("account_id","mailbox_id","modseq") WHERE kind = 'expunged';--> statement-breakpoint
CREATE INDEX "email_texts_waiting" ON "email_texts" USING btree ("account_id","kind") WHERE NOT indexed;--> statement-breakpoint
CREATE INDEX "email_texts_trigrams" ON "email_texts" USING gin ("account_id","kind","text" gin_trgm_ops) WHERE indexed;--> statement-breakpoint
CREATE INDEX "emails_thread" ON "emails" USING btree ("account_id","thread_id");--> statement-breakpoint
CREATE INDEX "emails_topic" ON "emails" USING btree ("account_id","topic_key","stray","sent_at");--> statement-breakpoint
CREATE INDEX "entries_email" ON "entries" USING btree ("account_id","email_id");--> statement-breakpoint
CREATE UNIQUE INDEX "mailboxes_name" ON "mailboxes" USING btree ("account_id","name");--> statement-breakpoint
CREATE UNIQUE INDEX "mailboxes_role" ON "mailboxes" USING btree ("account_id","role");--> statement-breakpoint
CREATE INDEX "thread_links_thread" ON "thread_links" USING btree ("account_id","thread_id");--> statement-breakpoint
CREATE INDEX "outbound_deliveries_due" ON "outbound_deliveries" USING btree ("due_at");--> statement-breakpoint
CREATE UNIQUE INDEX "outbound_messages_key" ON "outbound_messages" USING btree ("account_id","key") WHERE key IS NOT NULL;--> statement-breakpoint
CREATE INDEX "outbound_messages_message_id" ON "outbound_messages" USING btree ("account_id","message_id");--> statement-breakpoint
CREATE INDEX "outbound_messages_send_at" ON "outbound_messages" USING btree ("account_id","send_at");--> statement-breakpoint
CREATE INDEX "snoozes_due" ON "snoozes" USING btree ("wake_at") WHERE NOT woken;--> statement-breakpoint
CREATE INDEX "undos_expiry" ON "undos" USING btree ("expires_at");