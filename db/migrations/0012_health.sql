CREATE TABLE "activity_counts" (
	"period" timestamp with time zone NOT NULL,
	"run" uuid NOT NULL,
	"received" integer NOT NULL,
	"junked" integer NOT NULL,
	"sent" integer NOT NULL,
	"bounced" integer NOT NULL,
	"failed_logins" integer NOT NULL,
	CONSTRAINT "activity_counts_period_run_pk" PRIMARY KEY("period","run")
);
--> statement-breakpoint
CREATE TABLE "getting_started_dismissals" (
	"account_id" integer PRIMARY KEY NOT NULL
);
--> statement-breakpoint
ALTER TABLE "getting_started_dismissals" ADD CONSTRAINT "getting_started_dismissals_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;