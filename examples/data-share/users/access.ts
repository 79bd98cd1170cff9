import { Header, HttpException, Int, Path, dependency } from 'koa-mortise';
import { Users } from './users.js';

export const currentUser = dependency(
  { key: Header('x-api-key', { type: String, optional: true }), users: Users },
  async ({ key, users }) => {
    const user = key ? await users.byKey(key) : undefined;
    if (!user) throw new HttpException(401, 'Not authenticated', { headers: { 'www-authenticate': 'APIKey' } });
    return user;
  },
  { name: 'currentUser' },
);

export const isAdmin = dependency({ user: currentUser }, ({ user }) => user.role === 'admin');

export const isSelfOrAdmin = dependency(
  { user: currentUser, admin: isAdmin, id: Path('id', { type: Int }) },
  ({ user, admin, id }) => admin || user.id === id,
);
