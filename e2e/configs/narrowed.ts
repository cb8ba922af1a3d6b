export default {
  resources: [
    {
      table: "shop_part",
      access: { support: ["read", "create", "edit"], manager: ["read", "discard"], viewer: ["read"] },
      list: { sort: "name", descending: true },
    },
    { table: "site_log", internal: true },
  ],
};
