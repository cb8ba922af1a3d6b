ALTER TABLE "salvage"."changes" ADD COLUMN "went_at" timestamp with time zone;--> statement-breakpoint
CREATE INDEX "batches_by_origin" ON "salvage"."batches" USING btree ("actor","application");