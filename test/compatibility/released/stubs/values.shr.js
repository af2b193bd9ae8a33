import { stub } from "shrpc/stub";
export const Size = { "Small": "s", "Large": "l" };
export const rich = /* @__PURE__ */ stub("values/rich");
export const order = /* @__PURE__ */ stub("values/order");
export const flat = /* @__PURE__ */ stub("values/flat");
export const price = /* @__PURE__ */ stub("values/price");
export const tree = /* @__PURE__ */ stub("values/tree");
export const generic = /* @__PURE__ */ stub("values/generic");
export const total = /* @__PURE__ */ stub("values/total");
