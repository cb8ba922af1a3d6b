ALTER TABLE "salvage"."captures" ADD COLUMN "modifiers" integer[], ADD COLUMN "depth" smallint, ADD COLUMN "truncated" boolean, ADD COLUMN "sent_at" timestamp with time zone;
