-- The new times get their defaults in a second step, so that older rows do not seem to have been made today.
CREATE TABLE "break_in_findings" (
	"account_id" integer NOT NULL,
	"number" integer NOT NULL,
	"secured_at" timestamp with time zone NOT NULL,
	"kind" text NOT NULL,
	"title" text NOT NULL,
	"detail" text NOT NULL,
	"made_at" timestamp with time zone,
	"state" text NOT NULL,
	"saved" jsonb,
	CONSTRAINT "break_in_findings_account_id_number_pk" PRIMARY KEY("account_id","number")
);
--> statement-breakpoint
CREATE TABLE "sending_holds" (
	"account_id" integer PRIMARY KEY NOT NULL,
	"since" timestamp with time zone,
	"reason" text,
	"reviewed_through" bigint DEFAULT 0 NOT NULL
);
--> statement-breakpoint
DROP INDEX "outbound_deliveries_due";--> statement-breakpoint
ALTER TABLE "accounts" ADD COLUMN "forwarding_changed_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "sender_rules" ADD COLUMN "created_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "sender_rules" ALTER COLUMN "created_at" SET DEFAULT now();--> statement-breakpoint
ALTER TABLE "sieve_scripts" ADD COLUMN "changed_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "sieve_scripts" ALTER COLUMN "changed_at" SET DEFAULT now();--> statement-breakpoint
ALTER TABLE "access_keys" ADD COLUMN "epoch" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "sharers" ADD COLUMN "shared_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "outbound_deliveries" ADD COLUMN "hold" text;--> statement-breakpoint
ALTER TABLE "outbound_deliveries" ADD COLUMN "hold_changed_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "signatures" ADD COLUMN "saved_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "signatures" ALTER COLUMN "saved_at" SET DEFAULT now();--> statement-breakpoint
ALTER TABLE "break_in_findings" ADD CONSTRAINT "break_in_findings_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "outbound_deliveries_due" ON "outbound_deliveries" USING btree ("due_at") WHERE hold IS NULL;--> statement-breakpoint
-- URLs that were signed before this migration stay valid.
UPDATE "access_keys" SET "epoch" = "accounts"."epoch" FROM "accounts" WHERE "accounts"."id" = "access_keys"."account_id";
