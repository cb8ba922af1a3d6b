import type { Database, Executor } from "@/db/client";
import type { roles } from "@/db/schema";
import { Refusal } from "./refusal";

export type Role = (typeof roles)[number];

export interface CurrentTenant {
  id: string;
  name: string;
  externalId: string;
}

export interface CurrentUser {
  id: string;
  email: string;
  name: string;
  role: Role;
  externalId: string | null;
  teamId: string | null;
  /** The name of that team. */
  team: string | null;
  databaseRole: string | null;
  timeZone: string | null;
  hasSecondFactor: boolean;
  /** The tenant that they belong to. */
  tenant: CurrentTenant | null;
}

/** One database, which a process opens once and every `Current` shares. Its catalog is reached through the door. */
export interface Installation {
  readonly db: Database;
  readonly databaseUrl: string;
  /** The database has been used with a config, and this process has none. */
  readonly configMissing: boolean;
  /** READ_ONLY=true, which no switch overrides. */
  readonly forcedReadOnly: boolean;
}

/** Who is acting and from where. Made once at the edge, and the first argument of every operation. */
export interface Current {
  readonly installation: Installation;
  /** Null is "System": a command or a job without a user, which may do what an admin may. */
  readonly user: CurrentUser | null;
  /** Null for an admin means every tenant. */
  readonly tenant: CurrentTenant | null;
  readonly requestId: string;
  readonly ipAddress: string | null;
  readonly userAgent: string | null;
  readonly timeZone: string;
  /** It came with a read-only token. */
  readonly readOnly: boolean;
}

export type Origin = Partial<Omit<Current, "installation" | "user">>;

/** All that it takes to write down who did something: a `Work`, or a sign-in's own transaction. */
export type Acting = { tx: Executor; current: Current };

export function userOf({ user }: Current): CurrentUser {
  if (!user) throw new Refusal("invalid", "This belongs to a user. Name one with --as EMAIL.");
  return user;
}

export function roleOf(current: Current): Role {
  return current.user?.role ?? "admin";
}

export function actorOf(current: Current): string {
  return current.user?.email ?? "System";
}
