CREATE TABLE "salvage"."captured_rows" (
	"xid" "xid8" NOT NULL,
	"capture_id" uuid NOT NULL,
	"before" text NOT NULL,
	"after" text
);
--> statement-breakpoint
CREATE TABLE "salvage"."captures" (
	"id" uuid NOT NULL,
	"xid" "xid8" NOT NULL,
	"began" timestamp with time zone NOT NULL,
	"at" timestamp with time zone NOT NULL,
	"table_id" integer NOT NULL,
	"relation" "oid" NOT NULL,
	"names" text[] NOT NULL,
	"attnums" smallint[] NOT NULL,
	"types" "regtype"[] NOT NULL,
	"role" text NOT NULL,
	"application" text,
	"address" text,
	"actor" text,
	"reason" text
);
--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "captured_rows" integer;--> statement-breakpoint
ALTER TABLE "salvage"."tables" ADD COLUMN "behind" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "salvage"."tables" ADD COLUMN "protect" boolean;--> statement-breakpoint
CREATE INDEX "captured_rows_transaction" ON "salvage"."captured_rows" USING btree ("xid");--> statement-breakpoint
CREATE INDEX "batches_large" ON "salvage"."batches" USING btree ("created_at") WHERE captured_rows >= 100;