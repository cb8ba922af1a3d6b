import { z } from "zod";
import type { Role } from "@/lib/core/current";
import { suggestion } from "./mistakes";

export const permissions = ["read", "create", "edit", "discard", "export"] as const;
export type Permission = (typeof permissions)[number];

/** Access never applies to admins. */
export const narrowedRoles = ["manager", "support", "viewer"] as const satisfies Role[];

/** A role, or every team of one name. */
export type Subject = (typeof narrowedRoles)[number] | `team:${string}`;

/** The most that each may do. Whoever is not named may do what their role allows. */
export type AccessRules = Partial<Record<Subject, Permission[]>>;

export function teamSubject(name: string): Subject {
  return `team:${name}`;
}

/** The team's name, or undefined for a role. */
export function teamOf(subject: string): string | undefined {
  return /^team:(.+)$/s.exec(subject)?.[1];
}

function subjectProblem(given: string): string | undefined {
  if (teamOf(given) !== undefined || narrowedRoles.some((role) => role === given)) return undefined;
  const narrows = `Access narrows ${narrowedRoles.join(", ")} and teams, and never applies to admins.`;
  if (given.startsWith("admin")) return narrows;
  return `${narrows} Write a team as "team:${given}".${suggestion(given, narrowedRoles)}`;
}

export const subject = z.string().superRefine((given, context) => {
  const message = subjectProblem(given);
  if (message) context.addIssue({ code: "custom", message });
}) as z.ZodType<Subject, Subject>;

export const permissionList = z
  .array(z.enum(permissions, { error: ({ input }) => `Unknown permission.${suggestion(String(input), permissions)}` }))
  .refine((list) => list.length === 0 || list.includes("read"), 'The other permissions need "read".');

export const accessRules = z.record(z.string(), permissionList).superRefine((rules, context) => {
  for (const key of Object.keys(rules)) {
    const message = subjectProblem(key);
    if (message) context.addIssue({ code: "custom", message, path: [key] });
  }
}) as z.ZodType<AccessRules, AccessRules>;
