"use server";

import { refresh } from "next/cache";
import { cookies } from "next/headers";
import { z } from "zod";
import { action, tenantCookie } from "@/lib/runtime/request";
import { addTenant, changeTenant, removeTenant, tenantChange, tenantFields } from "@/lib/tenants/tenants";

export const createTenant = action(tenantFields, (current, input) => addTenant(current, input).then(refresh));

export const saveTenant = action(tenantChange, (current, input) => changeTenant(current, input).then(refresh));

export const dropTenant = action(z.uuid(), (current, id) => removeTenant(current, id).then(refresh));

/** Only an admin's choice is ever read. An empty id is all tenants. */
export const chooseTenant = action(z.uuid().or(z.literal("")), async (_current, id) => {
  (await cookies()).set(tenantCookie, id, { httpOnly: true, sameSite: "lax" });
});
