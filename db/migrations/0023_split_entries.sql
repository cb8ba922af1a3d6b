ALTER TABLE "salvage"."items" ADD COLUMN "retained_as" jsonb;--> statement-breakpoint
ALTER TABLE "salvage"."items" ADD COLUMN "key_taken_after" timestamp with time zone;