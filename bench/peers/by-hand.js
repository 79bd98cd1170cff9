// What the bare contenders do in place of a container: the same five objects, made by hand.
export function listOrders(name, shop, { limit, skip, q }) {
  const orders = { repository: { tenant: { caller: { name } }, work: { reads: [] } } };
  const { tenant, work } = orders.repository;
  return { shop, user: tenant.caller.name, reads: work.reads.push(shop), limit, skip, q };
}

export function placeOrder({ customer, lines }) {
  return { customer, total: lines.reduce((sum, line) => sum + line.count * line.price, 0) };
}
