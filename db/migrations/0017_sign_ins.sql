CREATE TABLE "disconnections" (
	"account_id" integer NOT NULL,
	"address" text NOT NULL,
	"token" uuid DEFAULT gen_random_uuid() NOT NULL,
	"at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "disconnections_account_id_address_pk" PRIMARY KEY("account_id","address")
);
--> statement-breakpoint
CREATE TABLE "failed_logins" (
	"account_id" integer NOT NULL,
	"reason" text NOT NULL,
	"protocol" text NOT NULL,
	"address" text NOT NULL,
	"app_password" text NOT NULL,
	"client" text NOT NULL,
	"count" integer NOT NULL,
	"at" timestamp with time zone NOT NULL,
	CONSTRAINT "failed_logins_pk" PRIMARY KEY("account_id","reason","protocol","address","app_password")
);
--> statement-breakpoint
CREATE TABLE "login_clients" (
	"account_id" integer NOT NULL,
	"protocol" text NOT NULL,
	"address" text NOT NULL,
	"app_password" text NOT NULL,
	"client" text NOT NULL,
	"at" timestamp with time zone NOT NULL,
	CONSTRAINT "login_clients_pk" PRIMARY KEY("account_id","protocol","address","app_password","client")
);
--> statement-breakpoint
CREATE TABLE "retired_passwords" (
	"account_id" integer NOT NULL,
	"scram_sha_256" "bytea" NOT NULL,
	"scram_sha_1" "bytea" NOT NULL,
	"cram_md5" "bytea",
	"app_password" text NOT NULL,
	"retired_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "retired_passwords_account_id_scram_sha_256_pk" PRIMARY KEY("account_id","scram_sha_256")
);
--> statement-breakpoint
CREATE TABLE "sign_in_policy" (
	"id" integer PRIMARY KEY DEFAULT 1 NOT NULL,
	"two_step" text DEFAULT 'optional' NOT NULL,
	"app_passwords_only" boolean DEFAULT false NOT NULL,
	"strong_passwords" boolean DEFAULT false NOT NULL,
	CONSTRAINT "sign_in_policy_one_row" CHECK (id = 1)
);
--> statement-breakpoint
ALTER TABLE "disconnections" ADD CONSTRAINT "disconnections_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "failed_logins" ADD CONSTRAINT "failed_logins_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "login_clients" ADD CONSTRAINT "login_clients_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "retired_passwords" ADD CONSTRAINT "retired_passwords_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;