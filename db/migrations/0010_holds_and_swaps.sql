CREATE TABLE "salvage"."holds" (
	"id" bigserial PRIMARY KEY NOT NULL,
	"item_id" bigint NOT NULL,
	"table_id" integer NOT NULL,
	"key" text collate "C",
	"reason" text NOT NULL,
	"actor" text NOT NULL,
	"placed_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "salvage"."tables" ADD COLUMN "former_name" text;--> statement-breakpoint
ALTER TABLE "salvage"."tables" ADD COLUMN "renamed_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "salvage"."tables" ADD COLUMN "swap" jsonb;--> statement-breakpoint
CREATE INDEX "holds_item" ON "salvage"."holds" USING btree ("item_id");--> statement-breakpoint
CREATE INDEX "holds_record" ON "salvage"."holds" USING btree ("table_id","key");--> statement-breakpoint
-- The lock keeps a server of release 0.1.0 from placing a hold between the copy and the drop. Without the column,
-- such a server fails, where it would otherwise purge what is held from now on.
LOCK TABLE "salvage"."items";--> statement-breakpoint
INSERT INTO "salvage"."holds" ("item_id", "table_id", "key", "reason", "actor", "placed_at")
  SELECT "id", "table_id", "key", "hold"->>'reason', "hold"->>'actor', ("hold"->>'at')::timestamptz
  FROM "salvage"."items" WHERE "hold" IS NOT NULL AND "state" <> 'cut' ORDER BY "id";--> statement-breakpoint
ALTER TABLE "salvage"."items" DROP COLUMN "hold";--> statement-breakpoint
ALTER TABLE "salvage"."event_keys" REPLICA IDENTITY FULL;--> statement-breakpoint
ALTER TABLE "salvage"."event_values" REPLICA IDENTITY FULL;--> statement-breakpoint
ALTER TABLE "salvage"."operation_counts" REPLICA IDENTITY FULL;
