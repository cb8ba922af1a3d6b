-- A process that was left running through the upgrade would take captures out of the inbox without their sole rows.
-- Whatever takes captures also deletes from this table, where a trigger costs the app's one-row deletes nothing.
CREATE TRIGGER keep_sole_rows BEFORE DELETE ON salvage.captured_rows FOR EACH STATEMENT
  WHEN (current_setting('salvage.sorting', true) IS DISTINCT FROM 'sole rows')
  EXECUTE FUNCTION salvage.refuse_older_sorting();
--> statement-breakpoint
ALTER TABLE "salvage"."captures" ALTER COLUMN "id" DROP NOT NULL, ADD COLUMN "sole_row" text;
