ALTER TABLE "salvage"."captures" ADD COLUMN "modifiers" integer[], ADD COLUMN "depth" smallint, ADD COLUMN "truncated" boolean;
