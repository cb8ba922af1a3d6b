-- These rows were notices for a browser, and hold no proof of what became of their work.
DELETE FROM "salvage"."runs";--> statement-breakpoint
CREATE TABLE "salvage"."run_chunks" (
	"run_id" uuid NOT NULL,
	"position" integer NOT NULL,
	"data" "bytea" NOT NULL,
	CONSTRAINT "run_chunks_run_id_position_pk" PRIMARY KEY("run_id","position")
);
--> statement-breakpoint
CREATE TABLE "salvage"."run_files" (
	"run_id" uuid PRIMARY KEY NOT NULL,
	"purpose" text NOT NULL,
	"table_id" integer,
	"sight" text,
	"save_as" text,
	"bytes" bigint
);
--> statement-breakpoint
ALTER TABLE "salvage"."runs" ALTER COLUMN "result" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ALTER COLUMN "alive_at" DROP DEFAULT;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ALTER COLUMN "alive_at" DROP NOT NULL;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "tenant_id" uuid;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "state" text DEFAULT 'waiting' NOT NULL;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "subject" text;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "request" text;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "fraction" real;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "count" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "failed_count" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "batch_id" bigint;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "summary" text;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "sight" text;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "without_worker" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "told" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "created_at" timestamp with time zone DEFAULT now() NOT NULL;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "started_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "salvage"."runs" ADD COLUMN "ended_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "salvage"."run_chunks" ADD CONSTRAINT "run_chunks_run_id_run_files_run_id_fk" FOREIGN KEY ("run_id") REFERENCES "salvage"."run_files"("run_id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "salvage"."run_files" ADD CONSTRAINT "run_files_run_id_runs_id_fk" FOREIGN KEY ("run_id") REFERENCES "salvage"."runs"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "runs_newest" ON "salvage"."runs" USING btree ("created_at","id");--> statement-breakpoint
CREATE INDEX "runs_untold" ON "salvage"."runs" USING btree ("user_id") WHERE not told;
