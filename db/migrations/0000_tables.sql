CREATE TABLE "salvage"."event_keys" (
	"event_id" bigint NOT NULL,
	"table_id" integer NOT NULL,
	"first_key" text collate "C" NOT NULL,
	"last_key" text collate "C" NOT NULL,
	"keys" text[] NOT NULL
);
--> statement-breakpoint
CREATE TABLE "salvage"."event_values" (
	"event_id" bigint NOT NULL,
	"table_id" integer NOT NULL,
	"key" text collate "C" NOT NULL,
	"label" text,
	"before" jsonb,
	"after" jsonb
);
--> statement-breakpoint
CREATE TABLE "salvage"."events" (
	"id" bigserial PRIMARY KEY NOT NULL,
	"at" timestamp with time zone DEFAULT now() NOT NULL,
	"action" text NOT NULL,
	"actor_id" uuid,
	"actor" text NOT NULL,
	"tenant_id" uuid,
	"request_id" text NOT NULL,
	"ip_address" text,
	"user_agent" text,
	"reason" text,
	"table_id" integer,
	"batch_id" bigint,
	"details" jsonb DEFAULT '{}'::jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "salvage"."batches" (
	"id" bigserial PRIMARY KEY NOT NULL,
	"actor_id" uuid,
	"actor" text NOT NULL,
	"reason" text,
	"rules" jsonb,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "salvage"."items" (
	"id" bigserial PRIMARY KEY NOT NULL,
	"entry_id" bigint,
	"batch_id" bigint,
	"mark" timestamp with time zone,
	"discarded_at" timestamp with time zone,
	"table_id" integer NOT NULL,
	"shape_id" integer,
	"state" text NOT NULL,
	"key" text collate "C",
	"body" text[],
	"cut_to" text[],
	"label" text,
	"tenant" text,
	"hold" jsonb
);
--> statement-breakpoint
CREATE TABLE "salvage"."shapes" (
	"id" serial PRIMARY KEY NOT NULL,
	"table_id" integer NOT NULL,
	"origin" text NOT NULL,
	"columns" jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "salvage"."tables" (
	"id" serial PRIMARY KEY NOT NULL,
	"relation" "regclass",
	"name" text NOT NULL,
	"last_seen" jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "salvage"."grants" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "salvage"."grants_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"table_id" integer NOT NULL,
	"key" text collate "C" NOT NULL,
	"user_id" uuid,
	"team_id" uuid,
	"access" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "grants_once" UNIQUE NULLS NOT DISTINCT("table_id","key","user_id","team_id")
);
--> statement-breakpoint
CREATE TABLE "salvage"."sign_ins" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"user_id" uuid NOT NULL,
	"tenant_id" uuid,
	"ip_address" text,
	"user_agent" text,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "salvage"."teams" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"name" text NOT NULL,
	"tenant_id" uuid
);
--> statement-breakpoint
CREATE TABLE "salvage"."tenants" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"name" text NOT NULL,
	"external_id" text NOT NULL,
	"subdomain" text,
	"domain" text,
	"settings" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "tenants_name_unique" UNIQUE("name"),
	CONSTRAINT "tenants_external_id_unique" UNIQUE("external_id"),
	CONSTRAINT "tenants_subdomain_unique" UNIQUE("subdomain"),
	CONSTRAINT "tenants_domain_unique" UNIQUE("domain")
);
--> statement-breakpoint
CREATE TABLE "salvage"."users" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"email" text NOT NULL,
	"name" text NOT NULL,
	"password_hash" text,
	"role" text NOT NULL,
	"external_id" text,
	"tenant_id" uuid,
	"team_id" uuid,
	"database_role" text,
	"time_zone" text,
	"deactivated_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "salvage"."secrets" (
	"name" text PRIMARY KEY NOT NULL,
	"value" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "salvage"."settings" (
	"name" text PRIMARY KEY NOT NULL,
	"value" jsonb NOT NULL
);
--> statement-breakpoint
ALTER TABLE "salvage"."grants" ADD CONSTRAINT "grants_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "salvage"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "salvage"."grants" ADD CONSTRAINT "grants_team_id_teams_id_fk" FOREIGN KEY ("team_id") REFERENCES "salvage"."teams"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "salvage"."sign_ins" ADD CONSTRAINT "sign_ins_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "salvage"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "salvage"."sign_ins" ADD CONSTRAINT "sign_ins_tenant_id_tenants_id_fk" FOREIGN KEY ("tenant_id") REFERENCES "salvage"."tenants"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "salvage"."teams" ADD CONSTRAINT "teams_tenant_id_tenants_id_fk" FOREIGN KEY ("tenant_id") REFERENCES "salvage"."tenants"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "salvage"."users" ADD CONSTRAINT "users_tenant_id_tenants_id_fk" FOREIGN KEY ("tenant_id") REFERENCES "salvage"."tenants"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "salvage"."users" ADD CONSTRAINT "users_team_id_teams_id_fk" FOREIGN KEY ("team_id") REFERENCES "salvage"."teams"("id") ON DELETE set null ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "event_keys_event" ON "salvage"."event_keys" USING btree ("event_id");--> statement-breakpoint
CREATE INDEX "event_keys_single" ON "salvage"."event_keys" USING btree ("table_id","first_key") WHERE first_key = last_key;--> statement-breakpoint
CREATE INDEX "event_keys_runs" ON "salvage"."event_keys" USING btree ("table_id","first_key") WHERE first_key <> last_key;--> statement-breakpoint
CREATE INDEX "event_values_event" ON "salvage"."event_values" USING btree ("event_id");--> statement-breakpoint
CREATE INDEX "event_values_record" ON "salvage"."event_values" USING btree ("table_id","key");--> statement-breakpoint
CREATE INDEX "events_newest" ON "salvage"."events" USING btree ("at","id");--> statement-breakpoint
CREATE INDEX "events_by_actor" ON "salvage"."events" USING btree ("actor_id","id");--> statement-breakpoint
CREATE INDEX "events_by_tenant" ON "salvage"."events" USING btree ("tenant_id","id");--> statement-breakpoint
CREATE INDEX "events_by_table" ON "salvage"."events" USING btree ("table_id","id");--> statement-breakpoint
CREATE INDEX "batches_actor" ON "salvage"."batches" USING btree ("actor_id","id");--> statement-breakpoint
CREATE INDEX "items_record" ON "salvage"."items" USING btree ("table_id","key");--> statement-breakpoint
CREATE INDEX "items_members" ON "salvage"."items" USING btree ("entry_id") WHERE entry_id is not null;--> statement-breakpoint
CREATE INDEX "entries_newest" ON "salvage"."items" USING btree ("discarded_at","id") WHERE entry_id is null;--> statement-breakpoint
CREATE INDEX "entries_by_table" ON "salvage"."items" USING btree ("table_id","discarded_at","id") WHERE entry_id is null;--> statement-breakpoint
CREATE INDEX "entries_by_batch" ON "salvage"."items" USING btree ("batch_id") WHERE entry_id is null;--> statement-breakpoint
CREATE INDEX "entries_by_tenant" ON "salvage"."items" USING btree ("tenant","discarded_at","id") WHERE entry_id is null and tenant is not null;--> statement-breakpoint
CREATE INDEX "shapes_table" ON "salvage"."shapes" USING btree ("table_id");--> statement-breakpoint
CREATE INDEX "tables_relation" ON "salvage"."tables" USING btree ("relation");--> statement-breakpoint
CREATE INDEX "grants_user" ON "salvage"."grants" USING btree ("user_id","table_id");--> statement-breakpoint
CREATE INDEX "grants_team" ON "salvage"."grants" USING btree ("team_id","table_id");--> statement-breakpoint
CREATE INDEX "sign_ins_user" ON "salvage"."sign_ins" USING btree ("user_id");--> statement-breakpoint
CREATE UNIQUE INDEX "users_email" ON "salvage"."users" USING btree (lower("email"));