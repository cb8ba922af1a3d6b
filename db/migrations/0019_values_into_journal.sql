UPDATE "salvage"."batches" SET "action" = CASE WHEN "captured" IS NULL THEN 'discard' END,
  "role" = "captured"->>'role', "application" = "captured"->>'application', "address" = ("captured"->>'address')::inet,
  "reported_by_app" = nullif(("captured"->>'reportedByApp')::boolean, false);--> statement-breakpoint
-- Each event that has values gets a batch. A masked value was stored as bullets, and an import kept nothing of the rows
-- that it created, so such a batch is incomplete.
CREATE TEMPORARY TABLE salvage_valued ON COMMIT DROP AS
SELECT valued.*, nextval('salvage.batches_id_seq') AS batch_id FROM (
  SELECT "event_id", count(*) AS records, bool_or(EXISTS (
    SELECT FROM jsonb_each_text("after")
    WHERE value = '********' OR convert_to(value, getdatabaseencoding()) = decode(repeat('e280a2', 8), 'hex'))) AS masked
  FROM "salvage"."event_values" WHERE "after" IS NOT NULL GROUP BY 1 ORDER BY 1
) valued;--> statement-breakpoint
INSERT INTO "salvage"."batches" ("id", "actor_id", "actor", "tenant_id", "reason", "created_at", "action", "incomplete")
SELECT v.batch_id, e."actor_id", e."actor", e."tenant_id", e."reason", e."at",
  CASE e."action" WHEN 'created' THEN 'create' WHEN 'imported' THEN 'import' ELSE 'edit' END,
  nullif(v.masked OR v.records < (SELECT sum(cardinality("keys")) FROM "salvage"."event_keys" WHERE "event_id" = e."id"), false)
FROM "salvage"."events" e JOIN salvage_valued v ON v."event_id" = e."id";--> statement-breakpoint
ALTER TABLE "salvage"."events" DISABLE TRIGGER unchangeable;--> statement-breakpoint
UPDATE "salvage"."events" e SET "values_batch_id" = v.batch_id FROM salvage_valued v WHERE v."event_id" = e."id";--> statement-breakpoint
ALTER TABLE "salvage"."events" ENABLE TRIGGER unchangeable;--> statement-breakpoint
-- One shape for each table names every column that its events mention, as the table was last seen.
CREATE TEMPORARY TABLE salvage_names ON COMMIT DROP AS
SELECT used.*, nextval('salvage.shapes_id_seq')::int AS shape_id FROM (
  SELECT "table_id", array_agg(DISTINCT name) AS names FROM "salvage"."event_values", jsonb_object_keys("after") name GROUP BY 1
) used;--> statement-breakpoint
INSERT INTO "salvage"."shapes" ("id", "table_id", "origin", "columns")
SELECT n.shape_id, n."table_id", coalesce(t."last_seen"->>'origin', ''), (
    SELECT jsonb_agg(coalesce(
      (SELECT seen FROM jsonb_array_elements(t."last_seen"->'columns') seen WHERE seen->>'name' = name),
      jsonb_build_object('name', name, 'type', 'pg_catalog.text', 'attnum', null)) ORDER BY place)
    FROM unnest(n.names) WITH ORDINALITY listed(name, place))
FROM salvage_names n LEFT JOIN "salvage"."tables" t ON t."id" = n."table_id";--> statement-breakpoint
INSERT INTO "salvage"."changes" ("batch_id", "at", "table_id", "shape_id", "kind", "key", "tenant", "before", "after", "written")
SELECT b."id", b."created_at", v."table_id", n.shape_id, CASE WHEN v."before" IS NULL THEN 'insert' ELSE 'update' END,
  v."key", (SELECT "external_id" FROM "salvage"."tenants" WHERE "id" = b."tenant_id"),
  CASE WHEN v."before" IS NOT NULL THEN cells."before" END, cells."after", cells.written
FROM "salvage"."event_values" v JOIN salvage_valued USING ("event_id") JOIN "salvage"."batches" b ON b."id" = batch_id
JOIN salvage_names n ON n."table_id" = v."table_id", LATERAL (
  SELECT array_agg(v."before"->>name ORDER BY place) AS "before", array_agg(v."after"->>name ORDER BY place) AS "after",
    array_agg(place::smallint ORDER BY place) FILTER (WHERE v."after" ? name) AS written
  FROM unnest(n.names) WITH ORDINALITY listed(name, place)
) cells
WHERE v."after" IS NOT NULL ORDER BY b."id";--> statement-breakpoint
INSERT INTO "salvage"."batch_counts" ("batch_id", "at", "table_id", "tenant", "inserted", "updated", "deleted", "bytes")
SELECT b."id", b."created_at", touched."table_id", touched."tenant", count(*) FILTER (WHERE kind = 'insert'),
  count(*) FILTER (WHERE kind = 'update'), count(*) FILTER (WHERE kind = 'delete'), sum(bytes)
FROM "salvage"."batches" b JOIN (
  SELECT "batch_id", "table_id", "tenant", "kind", pg_column_size(c.*) AS bytes FROM "salvage"."changes" c
  UNION ALL
  SELECT "batch_id", "table_id", "tenant", 'delete', 0 FROM "salvage"."items" WHERE "state" IN ('moved', 'flagged')
) touched ON touched."batch_id" = b."id"
GROUP BY 1, 2, 3, 4;--> statement-breakpoint
INSERT INTO "salvage"."journal_hours" ("hour", "table_id", "tenant", "outside", "inserted", "updated", "deleted", "bytes")
SELECT date_trunc('hour', c."at", 'UTC'), c."table_id", c."tenant", b."action" IS NULL,
  sum(c."inserted"), sum(c."updated"), sum(c."deleted"), sum(c."bytes")
FROM "salvage"."batch_counts" c JOIN "salvage"."batches" b ON b."id" = c."batch_id" GROUP BY 1, 2, 3, 4;--> statement-breakpoint
ALTER TABLE "salvage"."event_values" DROP COLUMN "before";--> statement-breakpoint
ALTER TABLE "salvage"."event_values" DROP COLUMN "after";--> statement-breakpoint
ALTER TABLE "salvage"."batches" DROP COLUMN "captured";
