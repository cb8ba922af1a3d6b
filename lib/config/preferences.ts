import { z } from "zod";

export const timeZone = z
  .string()
  .max(100)
  .refine(isTimeZone, "That is not a time zone. Use a name such as Europe/Berlin.");

/** What the installation sets for all, and a tenant may set for itself. */
export const preferences = z
  .object({
    name: z.string().trim().min(1).max(60),
    accent: z.string().regex(/^#[\da-f]{6}$/i, "A colour looks like #4f5bd5."),
    timeZone,
    currency: z
      .string()
      .toUpperCase()
      .refine((code) => Intl.supportedValuesOf("currency").includes(code), "A currency is a code such as EUR."),
  })
  .partial();

export type Preferences = z.output<typeof preferences>;

function isTimeZone(name: string): boolean {
  try {
    // An offset such as +02:00 has the opposite sign in PostgreSQL's zone names.
    return /^[a-z]/i.test(new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone);
  } catch {
    return false;
  }
}
