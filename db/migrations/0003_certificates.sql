CREATE TABLE "certificates" (
	"names" text PRIMARY KEY NOT NULL,
	"cert" text NOT NULL,
	"key" text NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
