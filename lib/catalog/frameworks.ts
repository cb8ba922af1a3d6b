import type { Resource } from "./types";

/** A table that a framework keeps for itself. */
export interface FrameworkTable {
  framework: string;
  /** As in "Rails keeps its migrations here". */
  holds: string;
  /** It is busy, or only keeps books, so a row that came back would do harm or no good. */
  fleeting: boolean;
  /** The columns by which it was recognised. */
  columns: string[];
}

/** A pattern of the table's name, or of `schema.table` if it has a dot; the columns that it must have; what it holds. */
type Known = [name: string, columns: string, holds: string, lasting?: "lasting"];

const known: Record<string, Known[]> = {
  Supabase: [
    ["(auth|supabase_migrations|realtime)\\.schema_migrations", "version", "migrations"],
    ["(storage|supabase_functions)\\.migrations", "", "migrations"],
    ["auth\\.(sessions|refresh_tokens|one_time_tokens|flow_state|saml_relay_states)", "", "sessions"],
    ["auth\\.mfa_(challenges|amr_claims)", "", "sessions"],
    ["auth\\.audit_log_entries", "payload", "log of sign-ins"],
    ["auth\\..*", "", "accounts and their sign-in", "lasting"],
    ["storage\\.(s3_multipart_uploads(_parts)?|prefixes)", "", "bookkeeping of files"],
    ["storage\\..*", "", "files", "lasting"],
    ["realtime\\.(messages|subscription)", "", "live messages"],
    ["supabase_functions\\.hooks", "hook_name", "log of webhooks"],
    ["vault\\.(decrypted_)?secrets", "secret", "secrets", "lasting"],
  ],
  Rails: [
    ["schema_migrations|data_migrations", "version", "migrations"],
    ["ar_internal_metadata", "key value", "bookkeeping"],
    ["sessions", "session_id data updated_at", "sessions"],
    ["delayed_jobs", "handler run_at locked_by", "queue"],
    ["que_jobs", "job_class run_at", "queue"],
    ["good_jobs|good_job_executions", "active_job_id", "queue"],
    ["good_job_processes", "state", "queue"],
    ["good_job_batches", "serialized_properties", "queue"],
    ["good_job_settings|solid_queue_semaphores", "key value", "queue"],
    ["solid_queue_[a-z]+_executions", "job_id", "queue"],
    ["solid_queue_(jobs|pauses)", "queue_name", "queue"],
    ["solid_queue_processes", "last_heartbeat_at", "queue"],
    ["solid_queue_recurring_tasks", "key schedule", "queue"],
    ["solid_cache_entries", "key value", "cache"],
    ["solid_cable_messages", "channel payload", "live messages"],
    ["active_storage_blobs", "key filename byte_size", "files", "lasting"],
    ["active_storage_variant_records", "blob_id variation_digest", "files", "lasting"],
  ],
  Django: [
    ["django_migrations", "app name applied", "migrations"],
    ["django_session", "session_key session_data", "sessions"],
    [".*cache.*", "cache_key value expires", "cache"],
    ["thumbnail_kvstore", "key value", "cache"],
    ["django_celery_results_taskresult|celery_taskmeta", "task_id status", "queue"],
    ["django_celery_results_(groupresult|chordcounter)", "group_id", "queue"],
    ["django_celery_beat_periodictasks", "last_update", "queue"],
    ["django_q_(ormq|task)", "id", "queue"],
    ["social_auth_(nonce|association)", "server_url", "sign-ins in progress"],
    ["social_auth_code", "code verified", "sign-ins in progress"],
    ["social_auth_partial", "token next_step", "sign-ins in progress"],
    ["django_content_type", "app_label model", "list of models", "lasting"],
    ["auth_permission", "codename content_type_id", "list of permissions", "lasting"],
    ["django_admin_log", "action_flag object_repr", "admin's log", "lasting"],
  ],
  Laravel: [
    ["(.+_)?migrations", "migration batch", "migrations"],
    ["(.+_)?sessions", "payload last_activity", "sessions"],
    ["(.+_)?failed_jobs", "queue payload failed_at", "queue"],
    ["(.+_)?jobs", "queue payload attempts available_at", "queue"],
    ["(.+_)?job_batches", "total_jobs pending_jobs", "queue"],
    ["(.+_)?cache", "key value expiration", "cache"],
    ["(.+_)?cache_locks", "key owner expiration", "cache"],
    ["password_resets|password_reset_tokens", "email token", "password resets"],
    ["telescope_entries", "uuid batch_id content", "debugging log"],
    ["telescope_(entries_tags|monitoring)", "tag", "debugging log"],
    ["pulse_(values|entries|aggregates)", "type key_hash", "measurements"],
  ],
  Prisma: [["_prisma_migrations", "migration_name checksum", "migrations"]],
  Drizzle: [
    ["__drizzle_migrations.*", "hash created_at", "migrations"],
    ["drizzle\\..*migrations", "hash created_at", "migrations"],
  ],
};

const patterns = Object.entries(known).flatMap(([framework, tables]) =>
  tables.map(([name, columns, holds, lasting]) => ({
    pattern: new RegExp(`^(${name})$`),
    hasSchema: name.includes("\\."),
    table: { framework, holds, fleeting: !lasting, columns: columns.split(" ").filter(Boolean) },
  })),
);

/** An app may have an `auth` or a `storage` of its own, so each counts as Supabase's only beside its table here. */
const supabaseSigns: Record<string, [table: string, columns: string[]]> = {
  auth: ["auth.users", ["encrypted_password", "raw_app_meta_data"]],
  storage: ["storage.objects", ["bucket_id", "name", "metadata"]],
};

/** The frameworks' own tables, recognised by their names and their columns together. */
export function frameworkTables(resources: Resource[]): Map<Resource, FrameworkTable> {
  const isSigned = ([name, columns]: [string, string[]]): boolean =>
    resources.some((resource) => resource.name === name && hasColumns(resource, columns));
  const signed = new Set(Object.entries(supabaseSigns).flatMap(([schema, sign]) => (isSigned(sign) ? schema : [])));
  const isSupabase = (schema: string): boolean =>
    Object.hasOwn(supabaseSigns, schema) ? signed.has(schema) : signed.size > 0;

  const found = new Map<Resource, FrameworkTable>();
  for (const resource of resources) {
    const { schema, tableName } = resource;
    const match = patterns.find(
      ({ pattern, hasSchema, table }) =>
        pattern.test(hasSchema ? `${schema}.${tableName}` : tableName) &&
        hasColumns(resource, table.columns) &&
        (table.framework === "Supabase" ? isSupabase(schema) : resource.kind !== "view"),
    );
    if (match) found.set(resource, match.table);
  }
  return found;
}

export function hasColumns({ columns }: Resource, names: string[]): boolean {
  return names.every((name) => columns.some((column) => column.name === name));
}
