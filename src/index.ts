import 'reflect-metadata';

export type { AppOptions } from './app/app-options.js';
export type { App } from './app/app.js';
export { createApp } from './app/create-app.js';
export { Depends, Injectable, Provide } from './container/decorators.js';
export { type Dependency, type DependencyFamily, type DependencyOptions, dependency } from './container/dependency.js';
export type { Input } from './container/input.js';
export { BootError, type BootProblem } from './container/problem.js';
export {
  type Injections,
  type Provider,
  type ProviderObject,
  type Resolved,
  type Scope,
  provider,
} from './container/provider.js';
export { type Token, type TypedToken, token } from './container/token.js';
export { BackgroundTasks } from './http/background-tasks.js';
export { type Configurable, configureModule } from './http/configure-module.js';
export { Controller, Delete, Get, Head, Options, Patch, Post, Put, type RouteOptions } from './http/controller.js';
export { KoaContext } from './http/exchange.js';
export { HttpException, RequestValidationError } from './http/http-exception.js';
export * from './http/inputs/public.js';
export { Catch, type Middleware, SkipGuards, Use, UseDependencies, UseFilters, UseGuards } from './http/layer.js';
export { type ConfiguredModule, Module, type ModuleOptions } from './http/module.js';
export type { OpenApiDocument, OpenApiOptions } from './http/openapi-options.js';
export { keysOf, parseAs } from './http/parse-as.js';
export { type CookieOptions, Reply } from './http/reply.js';
export { type RequestScope, scopeOf } from './http/request-scope.js';
export { type HttpResponse, html, json, redirect, text } from './http/responses.js';
export { Route, type RouteMetadata, routeMetadata } from './http/route.js';
export { type ServerSentEvent, sse } from './http/streams/event-stream.js';
export { file } from './http/streams/file-response.js';
export { stream } from './http/streams/stream-response.js';
export { WebSocketConnection } from './http/websockets/connection.js';
export { WebSocketRoute } from './http/websockets/route.js';
export { OpenApi } from './openapi/document.js';
export * from './schema/public.js';
