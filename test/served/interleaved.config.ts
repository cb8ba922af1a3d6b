export default {
  resources: [
    { table: "notes", owner: "owner", tenant: "shop" },
    { table: "whoami", shared: true },
  ],
};
