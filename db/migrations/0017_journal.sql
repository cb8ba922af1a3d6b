CREATE TABLE "salvage"."captured_changes" (
	"xid" "xid8" DEFAULT pg_current_xact_id() NOT NULL,
	"began" timestamp with time zone DEFAULT now() NOT NULL,
	"at" timestamp with time zone NOT NULL,
	"sent_at" timestamp with time zone DEFAULT statement_timestamp() NOT NULL,
	"depth" integer DEFAULT pg_trigger_depth() NOT NULL,
	"table_id" integer NOT NULL,
	"part" integer,
	"shape_id" integer,
	"relation" "oid",
	"layout" jsonb,
	"role" text DEFAULT coalesce(nullif(current_setting('role'), 'none'), session_user) NOT NULL,
	"application" text DEFAULT current_setting('application_name'),
	"address" "inet" DEFAULT inet_client_addr(),
	"actor" text DEFAULT current_setting('salvage.actor', true),
	"reason" text DEFAULT current_setting('salvage.reason', true),
	"before" text[],
	"after" text[] NOT NULL
);
--> statement-breakpoint
CREATE TABLE "salvage"."batch_counts" (
	"batch_id" bigint NOT NULL,
	"at" timestamp with time zone NOT NULL,
	"bytes" bigint NOT NULL,
	"table_id" integer NOT NULL,
	"inserted" integer NOT NULL,
	"updated" integer NOT NULL,
	"deleted" integer NOT NULL,
	"tenant" text,
	"purged" integer
);
--> statement-breakpoint
CREATE TABLE "salvage"."changes" (
	"id" bigserial NOT NULL,
	"batch_id" bigint NOT NULL,
	"at" timestamp with time zone NOT NULL,
	"table_id" integer NOT NULL,
	"shape_id" integer,
	"before" text[],
	"after" text[],
	"kind" text NOT NULL,
	"key" text collate "C",
	"former_key" text collate "C",
	"tenant" text,
	"derived" boolean,
	"written" smallint[],
	"since" timestamp with time zone,
	"deleted_by" bigint,
	CONSTRAINT "changes_pkey" PRIMARY KEY("batch_id","id")
);
--> statement-breakpoint
CREATE TABLE "salvage"."journal_hours" (
	"hour" timestamp with time zone NOT NULL,
	"inserted" bigint NOT NULL,
	"updated" bigint NOT NULL,
	"deleted" bigint NOT NULL,
	"bytes" bigint NOT NULL,
	"table_id" integer NOT NULL,
	"outside" boolean NOT NULL,
	"tenant" text
);
--> statement-breakpoint
CREATE TABLE "salvage"."undone" (
	"undo_id" bigint NOT NULL,
	"batch_id" bigint NOT NULL,
	"first_id" bigint,
	"last_id" bigint,
	"shape_id" integer,
	"whole" boolean NOT NULL
);
--> statement-breakpoint
DROP INDEX "salvage"."batches_actor";--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "captured_updates" integer;--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "action" text;--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "role" text;--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "application" text;--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "address" inet;--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "reported_by_app" boolean;--> statement-breakpoint
ALTER TABLE "salvage"."events" ADD COLUMN "values_batch_id" bigint;--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "xid" "xid8";--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "began" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "incomplete" boolean;--> statement-breakpoint
ALTER TABLE "salvage"."items" ADD COLUMN "caught_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "salvage"."items" ADD COLUMN "derived" boolean;--> statement-breakpoint
ALTER TABLE "salvage"."tables" ADD COLUMN "protect_changes" boolean;--> statement-breakpoint
ALTER TABLE "salvage"."tables" ADD COLUMN "excepted" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "salvage"."tables" ADD COLUMN "watch" jsonb;--> statement-breakpoint
ALTER TABLE "salvage"."tables" ADD COLUMN "cut_at" timestamp with time zone;--> statement-breakpoint
CREATE UNIQUE INDEX "batch_counts_once" ON "salvage"."batch_counts" USING btree ("batch_id","table_id",coalesce('=' || tenant, ''));--> statement-breakpoint
CREATE INDEX "batch_counts_by_table" ON "salvage"."batch_counts" USING btree ("table_id","at");--> statement-breakpoint
CREATE INDEX "batch_counts_by_tenant" ON "salvage"."batch_counts" USING btree ("tenant","at") WHERE tenant is not null;--> statement-breakpoint
CREATE INDEX "changes_record" ON "salvage"."changes" USING btree ("table_id","key","at");--> statement-breakpoint
CREATE INDEX "changes_rekeyed" ON "salvage"."changes" USING btree ("table_id","key") WHERE former_key is not null;--> statement-breakpoint
CREATE INDEX "changes_former_key" ON "salvage"."changes" USING btree ("table_id","former_key") WHERE former_key is not null;--> statement-breakpoint
CREATE INDEX "undone_batch" ON "salvage"."undone" USING btree ("batch_id");--> statement-breakpoint
CREATE INDEX "undone_undo" ON "salvage"."undone" USING btree ("undo_id");--> statement-breakpoint
CREATE INDEX "batches_newest" ON "salvage"."batches" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "batches_by_actor" ON "salvage"."batches" USING btree ("actor_id","created_at","id") WHERE actor_id is not null;--> statement-breakpoint
CREATE INDEX "batches_large_updates" ON "salvage"."batches" USING btree ("created_at") WHERE captured_updates >= 100;--> statement-breakpoint
CREATE INDEX "batches_by_transaction" ON "salvage"."batches" USING btree ("xid") WHERE xid is not null;--> statement-breakpoint
-- These grow at their end, so room that is left in their pages would never be used.
ALTER INDEX "salvage"."batches_pkey" SET (fillfactor = 100);--> statement-breakpoint
ALTER INDEX "salvage"."batches_newest" SET (fillfactor = 100);--> statement-breakpoint
ALTER INDEX "salvage"."batch_counts_once" SET (fillfactor = 100);--> statement-breakpoint
ALTER INDEX "salvage"."batch_counts_by_table" SET (fillfactor = 100);--> statement-breakpoint
ALTER INDEX "salvage"."changes_pkey" SET (fillfactor = 100);--> statement-breakpoint
-- Compressing a bulk statement's rows would cost the owner's app more time than writing them does.
ALTER TABLE "salvage"."captured_changes" REPLICA IDENTITY FULL,
  ALTER COLUMN "before" SET STORAGE EXTERNAL, ALTER COLUMN "after" SET STORAGE EXTERNAL;--> statement-breakpoint
ALTER TABLE "salvage"."batch_counts" REPLICA IDENTITY FULL;--> statement-breakpoint
ALTER TABLE "salvage"."journal_hours" REPLICA IDENTITY FULL;--> statement-breakpoint
ALTER TABLE "salvage"."undone" REPLICA IDENTITY FULL;
