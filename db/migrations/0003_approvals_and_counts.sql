CREATE TABLE "salvage"."approvals" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"plan" text NOT NULL,
	"reason" text,
	"state" text NOT NULL,
	"requested_by" uuid NOT NULL,
	"decided_by" uuid,
	"requested_at" timestamp with time zone DEFAULT now() NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
ALTER TABLE "salvage"."batches" ADD COLUMN "captured" jsonb;--> statement-breakpoint
ALTER TABLE "salvage"."items" ADD COLUMN "related" jsonb;--> statement-breakpoint
ALTER TABLE "salvage"."approvals" ADD CONSTRAINT "approvals_requested_by_users_id_fk" FOREIGN KEY ("requested_by") REFERENCES "salvage"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "salvage"."approvals" ADD CONSTRAINT "approvals_decided_by_users_id_fk" FOREIGN KEY ("decided_by") REFERENCES "salvage"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "approvals_requester" ON "salvage"."approvals" USING btree ("requested_by");--> statement-breakpoint
CREATE UNIQUE INDEX "items_taken_in_once" ON "salvage"."items" USING btree ("table_id","key") WHERE batch_id is null and state = 'flagged';