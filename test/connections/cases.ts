// In a case, {primary}, {standby}, {pooler} and {dead} are ports, {folder} holds the files, and {ann} is a role with its password.

export interface Case {
  url: string;
  env?: Record<string, string>;
  /** What psql is given for the same connection, where it does not know this spelling. */
  like?: string;
  /** psql fails too, and Salvage's message matches this. */
  fails?: RegExp;
  warns?: RegExp;
  /** `serve` is tried too, beside a command and the worker. */
  served?: boolean;
}

const at = "localhost:{primary}/app";
const ann = `postgres://{ann}@${at}`;
const as = (role: string) => `postgres://${role}:{password}@${at}`;
const ca = "sslrootcert={folder}/ca.crt";
const stranger = "sslrootcert={folder}/other.crt";
const certified = `postgres://by_certificate@${at}?sslmode=require`;
const client = "sslcert={folder}/client.crt&sslkey={folder}/client.key";
const byAddress = "postgres://{ann}@127.0.0.1:{primary}/app";
const both = "postgres://{ann}@localhost:{standby},localhost:{primary}/app";
const pooled = "postgres://{ann}@127.0.0.1:{pooler}/app";
const plainServer = "postgres://{ann}@localhost:{standby}/app";
const verified = `${ann}?sslmode=verify-full&${ca}`;

export const cases: Case[] = [
  // TLS.
  { url: ann },
  { url: as("tls_only"), served: true },
  { url: as("plain_only"), warns: /without TLS, because with it pg_hba.conf rejects/, served: true },
  { url: `${ann}?sslmode=disable` },
  { url: `${ann}?sslmode=allow` },
  { url: `${as("tls_only")}?sslmode=allow` },
  { url: `${ann}?sslmode=require` },
  { url: `${as("tls_only")}?sslmode=disable`, fails: /pg_hba.conf rejects .* no encryption/ },
  { url: `${as("plain_only")}?sslmode=require`, fails: /pg_hba.conf rejects .* SSL encryption/ },
  { url: `${plainServer}?sslmode=require`, fails: /does not offer TLS, and sslmode is require/ },
  { url: verified, served: true },
  { url: `${byAddress}?sslmode=verify-ca&${ca}` },
  { url: `${byAddress}?sslmode=verify-full&${ca}`, fails: /certificate is for localhost.* for 127.0.0.1/ },
  { url: `${byAddress}?${ca}`, served: true },
  { url: `${ann}?sslmode=verify-full&${stranger}`, fails: /is not trusted by .*other.crt/ },
  { url: `${ann}?sslmode=require&${stranger}`, fails: /is not trusted by .*other.crt/ },
  { url: `${ann}?sslmode=prefer&${stranger}`, warns: /without TLS, because with it its certificate/ },
  { url: `${ann}?${stranger}`, like: `${ann}?sslmode=require&${stranger}`, fails: /is not trusted/ },
  {
    url: `${ann}?sslmode=verify-full`,
    fails: /not trusted by the system's authorities; name its own with sslrootcert/,
  },
  { url: `${ann}?sslrootcert=system`, like: verified, env: { SSL_CERT_FILE: "{folder}/ca.crt" } },
  {
    url: `${ann}?sslmode=verify-ca&sslrootcert={folder}/gone.crt`,
    fails: /sslrootcert file \S+gone.crt does not exist/,
  },
  { url: `${ann}?sslmode=verify-ca&sslrootcert={folder}/users.txt`, fails: /users.txt contains no certificate/ },
  { url: `${ann}?sslmode=disable&sslrootcert={folder}/gone.crt` },
  { url: `${verified}&sslcrl={folder}/empty.crl` },
  { url: `${verified}&sslcrl={folder}/revoked.crl`, fails: /certificate revoked/ },
  { url: `${ann}?sslmode=require&ssl_max_protocol_version=TLSv1.2` },
  { url: `${ann}?sslmode=require&ssl_min_protocol_version=TLSv9`, fails: /ssl_min_protocol_version is "TLSv9"/ },
  { url: `${ann}?sslmode=require&sslnegotiation=direct&sslsni=0`, like: `${ann}?sslmode=require` },
  { url: `${ann}?sslmode=maybe`, fails: /sslmode is "maybe", and must be one of disable, / },
  { url: `${ann}?sslmdoe=require`, fails: /"sslmdoe". Did you mean "sslmode"/ },
  { url: `${ann}?tlsCAFile=x`, fails: /"tlsCAFile" concerns TLS/ },
  { url: `${ann}?gssencmode=require`, fails: /gssencmode=require/ },
  { url: `${certified}&${client}`, served: true },
  { url: `${certified}&sslcert={folder}/client.crt&sslkey={folder}/locked.key&sslpassword=Zq9-key` },
  {
    url: `${certified}&sslcert={folder}/client.crt&sslkey={folder}/locked.key&sslpassword=Zq9-not`,
    fails: /locked.key contains no private key, or sslpassword is not its password/,
  },
  { url: certified, fails: /requires a valid client certificate/ },
  { url: certified, env: { HOME: "{folder}/home" } },

  // Passwords.
  { url: `${ann}?sslmode=require&channel_binding=require`, served: true },
  { url: `${ann}?sslmode=disable&channel_binding=require`, fails: /channel_binding is require/ },
  { url: `${as("trusted")}?channel_binding=require`, fails: /channel_binding is require/ },
  { url: `${as("cleartext")}?channel_binding=require`, fails: /channel_binding is require/ },
  { url: as("cleartext") },
  { url: `${ann}?require_auth=scram-sha-256`, like: ann },
  { url: `postgres://hash:Zq9#Zq9@${at}`, served: true },
  { url: `postgres://question:Zq9?x=Zq9@${at}` },
  { url: `postgres://colon:Zq9:Zq9+\\@${at}` },
  { url: `postgres://at:Zq9@Zq9@${at}`, like: `postgres://at:Zq9%40Zq9@${at}` },
  { url: `postgres://percent:100%Zq9@${at}`, like: `postgres://percent:100%25Zq9@${at}` },
  { url: `postgres://ligature:Zq9\ufb01\u00b2@${at}` },
  { url: `postgres://${at}?user=colon&password=Zq9:Zq9+%5C` },
  { url: `postgres://${at}?user=ann@corp&password={password}` },
  { url: `postgres://ann:Zq9-wrong@${at}`, fails: /: password authentication failed for user "ann"\.$/ },
  { url: `postgres://ann@${at}`, fails: /asks for a password, and there is none/ },
  { url: `postgres://ann:Zq9/Zq9@${at}`, fails: /write it as %2F/ },
  { url: `postgres://localhost:{dead}/Zq9@${at}`, fails: /^The database URL has an @ after its host/ },
  { url: `postgres://${at}?user=ann&password=Zq9&Zq9`, fails: /has no "="/ },
  { url: `postgres://ann@${at}`, env: { PGPASSFILE: "{folder}/passwords" }, served: true },
  { url: `postgres://colon@${at}?passfile={folder}/passwords` },
  { url: `postgres://ann@${at}`, env: { HOME: "{folder}/home" } },
  { url: `postgres://ann@${at}?passfile={folder}/users.txt`, warns: /others may read it/, fails: /there is none/ },

  // Hosts and databases.
  { url: `${both}?target_session_attrs=read-write`, served: true },
  { url: `${both}?target_session_attrs=primary` },
  { url: `${ann}?target_session_attrs=prefer-standby` },
  { url: "postgres://{ann}@localhost:{dead},localhost:{primary}/app?target_session_attrs=any" },
  { url: "postgres://{ann}@/app?host=localhost,127.0.0.1&port={dead},{primary}" },
  { url: `${plainServer}?target_session_attrs=primary`, fails: /is a standby, and target_session_attrs is primary/ },
  {
    url: "postgres://{ann}@localhost:{dead},localhost:{standby}/app?target_session_attrs=read-write",
    fails: /nothing is listening there; nor at localhost:\d+: it is read-only/,
  },
  { url: "postgres://{ann}@/app?host=localhost,localhost&port=1,2,3", fails: /3 ports for 2 hosts/ },
  { url: "postgres://{ann}@localhost:Zq9/app", fails: /port must be a number/ },
  { url: "postgres://{ann}@[::1/app", fails: /IPv6 address must look like/ },
  { url: "postgres://{ann}@localhost:{primary}/?dbname=app", served: true },
  { url: "postgres://{ann}@localhost:{primary}/ann?dbname=app" },
  { url: "postgres://{ann}@localhost:{primary}" },
  { url: "postgres://{ann}@localhost:{primary}/?dbnme=app", fails: /Did you mean "dbname"/ },
  { url: "postgres://{ann}@localhost:{primary}/none", fails: /database "none" does not exist/ },
  { url: `${ann}?hostaddr=127.0.0.1&sslmode=verify-full&${ca}` },
  { url: "postgres://{ann}@/app?host={folder}/server&port={primary}&sslmode=require", served: true },
  { url: "postgres://{ann}@{encodedFolder}%2Fserver:{primary}/app" },
  { url: "postgres://{ann}@/app?host={folder}", fails: /\.s\.PGSQL\.5432: there is no such socket/ },
  { url: "postgres://{ann}@:{primary}/app", like: ann },
  { url: `${pooled}?sslmode=prefer`, served: true },
  { url: `${pooled}?${ca}`, warns: /does not offer TLS, so sslrootcert is not used/ },
  { url: `host=localhost port = {primary} dbname=app user=colon password='Zq9:Zq9+\\\\' sslmode=require` },
  { url: "host=localhost password=Zq9 Zq9", fails: /keyword=value pairs/ },
  { url: "mysql://ann:Zq9@localhost/app", like: "postgres://[", fails: /must look like postgres:/ },

  // Variables and services.
  {
    url: "postgres://",
    env: { PGHOST: "localhost", PGPORT: "{primary}", PGUSER: "ann", PGPASSWORD: "{password}", PGDATABASE: "app" },
    served: true,
  },
  { url: ann, env: { PGSSLMODE: "disable", PGOPTIONS: "-c work_mem=7MB", PGAPPNAME: "desk", PGTZ: "Asia/Tokyo" } },
  { url: ann, env: { PGSSLMODE: "require", PGSSLROOTCERT: "{folder}/other.crt" }, fails: /is not trusted/ },
  { url: ann, env: { PGSSLROOTCERT: "{folder}/gone.crt" }, warns: /gone.crt does not exist/ },
  {
    url: `${ann}?sslmode=require&target_session_attrs=any`,
    env: { PGSSLMODE: "disable", PGDATABASE: "ann", PGPORT: "{dead}", PGTARGETSESSIONATTRS: "standby" },
  },
  { url: "postgres://?service=shop", env: { PGSERVICEFILE: "{folder}/services", PGDATABASE: "ann" } },
  { url: "service=none", env: { PGSERVICEFILE: "{folder}/services" }, fails: /service "none" is not defined/ },

  // Settings.
  { url: `${ann}?options=-c%20work_mem%3D7MB&application_name=a+b&keepalives=1&keepalives_idle=30&connect_timeout=3` },
  { url: `${ann}?options=-c+work_mem%3D7MB`, like: `${ann}?options=-c%20work_mem%3D7MB` },
  { url: `${ann}?work_mem=7MB`, like: `${ann}?options=-c%20work_mem%3D7MB` },
  { url: `${ann}?work_mem=much`, fails: /invalid value for parameter "work_mem"/ },

  // Slips.
  { url: `${plainServer}?schema=public?sslmode=require`, fails: /wrong separator/ },
  { url: `${plainServer}?schema=public&amp;sslmode=require`, fails: /wrong separator/ },
  { url: `${ann};user=ann;password=Zq9`, fails: /wrong separator/ },
  { url: `${ann}?user=ann?password=Zq9`, fails: /wrong separator/ },
  { url: "host=localhost port={primary} user=ann;password=Zq9", fails: /wrong separator/ },
  { url: `${ann}?pgbouncer&sslmode=&ssl=&connect_timeout=10s`, like: ann },

  // Other tools.
  { url: `${pooled}?supa=base-pooler.x&pgbouncer=true`, like: pooled, warns: /ignores "supa" in/, served: true },
  { url: `${ann}?schema=public&connection_limit=1&pool=5`, like: ann, warns: /"schema", "connection_limit", "pool"/ },
  { url: `${as("tls_only")}?sslaccept=accept_invalid_certs&${stranger}`, like: as("tls_only") },
  { url: `${ann}?sslaccept=strict&sslmode=require`, like: `${ann}?sslmode=verify-full`, fails: /is not trusted/ },
  {
    url: `${ann}?sslaccept=accept_invalid_certs&sslmode=verify-full`,
    like: `${ann}?sslmode=verify-full`,
    fails: /is not trusted/,
  },
  { url: `${ann}?sslmode=no-verify&sslmode=verify-full`, fails: /is not trusted/ },
  { url: `${ann}?sslaccept=strict&sslcert={folder}/ca.crt`, like: verified },
  { url: `${certified}&sslidentity={folder}/client.p12&sslpassword=Zq9-key`, like: `${certified}&${client}` },
  { url: `${ann}?uselibpqcompat=true&sslmode=require`, like: `${ann}?sslmode=require` },
  { url: `${ann}?sslmode=no-verify&${stranger}`, like: `${ann}?sslmode=require` },
  { url: `${plainServer}?sslmode=no-verify`, like: `${plainServer}?sslmode=require`, fails: /does not offer TLS/ },
  { url: `${ann}?ssl=true` },
  { url: `${plainServer}?ssl=true`, fails: /does not offer TLS/ },
  { url: `postgresql+psycopg://{ann}@${at}`, like: ann, served: true },
  { url: `postgresql+asyncpg://{ann}@${at}?ssl=verify-full&${ca}`, like: verified },
  { url: "postgresql+psycopg2://{ann}@/app?host=localhost:{primary}&host=localhost:{dead}", like: ann },
  {
    url: "postgresql+pg8000://{ann}@/app?unix_sock={folder}/server/.s.PGSQL.{primary}",
    like: "postgres://{ann}@/app?host={folder}/server&port={primary}",
  },
  { url: `pdo-pgsql://{ann}@${at}?serverVersion=16&charset=utf8`, like: ann, warns: /"serverVersion", "charset"/ },
  { url: `jdbc:postgresql://${at}?user=ann&password={password}&ssl=true&${ca}`, like: verified },
  {
    url: `jdbc:postgresql://${at}?user=ann&password={password}&ssl=true`,
    like: `${ann}?sslmode=verify-full`,
    fails: /is not trusted/,
  },
  {
    url: `jdbc:postgresql://${at}?user=ann&password={password}&ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory`,
    like: `${ann}?sslmode=require`,
  },
  {
    url: "jdbc:postgresql://localhost:{standby},localhost:{primary}/app?user=ann&password={password}&targetServerType=primary&ApplicationName=desk&prepareThreshold=0",
    like: `${ann}?application_name=desk`,
    warns: /"prepareThreshold"/,
  },
  {
    url: `jdbc:postgresql://${at}?user=by_certificate&sslcert={folder}/client.crt&sslkey={folder}/client.pk8`,
    like: `${certified}&${client}`,
  },
  { url: "jdbc:postgresql:app?user=ann&password={password}&port={primary}", like: ann },
];
