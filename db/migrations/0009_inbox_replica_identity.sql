-- Under a publication, PostgreSQL refuses to delete from a table that has neither a key nor a replica identity.
-- In the order in which the triggers write to them, so that the app never waits for this while this waits for the app.
ALTER TABLE "salvage"."captured_rows" REPLICA IDENTITY FULL;--> statement-breakpoint
ALTER TABLE "salvage"."captures" REPLICA IDENTITY FULL;
