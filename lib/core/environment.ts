import { z } from "zod";
import { Refusal } from "./refusal";

const flag = (fallback: boolean): z.ZodType<boolean> => z.stringbool("must be true or false").default(fallback);
const whole = (min: number, max: number): z.ZodType<number> => {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.coerce.number(error).int(error).min(min, error).max(max, error);
};
const webAddress = z.url({ protocol: /^https?$/, error: "must be a URL that starts with https:// or http://" });

/** Every variable that Salvage reads. docs/settings.md explains each. */
export const environmentSchema = z.object({
  DATABASE_URL: z.string().optional(),
  DATABASE_READ_URL: z.string().optional(),
  PORT: whole(0, 65_535).default(3000),
  READ_ONLY: flag(false),
  LOG_LEVEL: z
    .enum(["debug", "info", "warn", "error", "silent"], "must be debug, info, warn, error or silent")
    .default("info"),
  SALVAGE_HOST: z.string().default("127.0.0.1"),
  SALVAGE_URL: webAddress.optional(),
  SALVAGE_CONFIG: z.string().optional(),
  SALVAGE_DATA_DIR: z.string().optional(),
  SALVAGE_POOL_SIZE: whole(2, 500).default(10),
  SALVAGE_TRUSTED_PROXIES: whole(0, 10).default(0),
  SALVAGE_WORKER: flag(true),
  SALVAGE_SECRET: z.string().min(32, "must be at least 32 characters long").optional(),
  SALVAGE_API_RATE: whole(1, 1_000_000).default(600),
  SALVAGE_WEBHOOKS_PRIVATE: flag(false),
  OIDC_ISSUER: webAddress.optional(),
  OIDC_CLIENT_ID: z.string().optional(),
  OIDC_CLIENT_SECRET: z.string().optional(),
  OIDC_TRUST_EMAIL: flag(false),
  OIDC_NAME: z.string().default("single sign-on"),
});

export type Environment = z.output<typeof environmentSchema>;

/** One setting, for a program that embeds Salvage: its other variables, such as PORT, may be its own. */
export function setting<Name extends keyof Environment>(name: Name): Environment[Name] {
  const { data, error } = environmentSchema.shape[name].safeParse(process.env[name] || undefined);
  if (error) throw new Refusal("config", `${name} ${error.issues[0]?.message}.`);
  return data as Environment[Name];
}

/** The settings of this process. An empty variable counts as unset. */
export function environment(): Environment {
  const given = Object.keys(environmentSchema.shape).map((name) => [name, process.env[name] || undefined]);
  const { data, error } = environmentSchema.safeParse(Object.fromEntries(given));
  if (error)
    throw new Refusal("config", error.issues.map(({ path, message }) => `${path.join()} ${message}.`).join(" "));
  if (new Set([data.OIDC_ISSUER, data.OIDC_CLIENT_ID, data.OIDC_CLIENT_SECRET].map(Boolean)).size > 1) {
    throw new Refusal("config", "OIDC_ISSUER, OIDC_CLIENT_ID and OIDC_CLIENT_SECRET must be set together.");
  }
  return data;
}
