export { type BasicCredentials, apiKey, basic, bearer, oauth2, openIdConnect } from './credentials.js';
