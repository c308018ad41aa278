//! The OpenAPI document: what the handlers declare, and what holds for all of them.

use axum::Json;
use axum::http::Method;
use utoipa::OpenApi as _;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, OpenApi, Ref, ResponseBuilder};

use super::State;
use super::access::{names_of, role_needed};
use super::error::{PROBLEM_JSON, Problem};

const KEY_SCHEME: &str = "key";

#[derive(utoipa::OpenApi)]
#[openapi(components(schemas(Problem)))]
struct CommonSchemas;

/// Adds the package's description, each route's role and the shape of errors.
pub fn complete(routes: OpenApi) -> OpenApi {
    let mut document = CommonSchemas::openapi().merge_from(routes);
    document
        .components
        .get_or_insert_default()
        .add_security_scheme(KEY_SCHEME, SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    let problem = ResponseBuilder::new()
        .description("An error")
        .content(PROBLEM_JSON, Content::new(Some(Ref::from_schema_name("Problem"))))
        .build();
    for (path, item) in &mut document.paths.paths {
        for (method, operation) in [
            (Method::GET, &mut item.get),
            (Method::POST, &mut item.post),
            (Method::PUT, &mut item.put),
            (Method::PATCH, &mut item.patch),
            (Method::DELETE, &mut item.delete),
        ] {
            let Some(operation) = operation else { continue };
            operation.responses.responses.entry("default".into()).or_insert_with(|| problem.clone().into());
            operation.security = role_needed(&method, path).map(|role| {
                Vec::from_iter(names_of(role).into_iter().map(|name| SecurityRequirement::new(KEY_SCHEME, [name])))
            });
        }
    }
    document
}

/// Get this document
#[utoipa::path(get, path = "/openapi.json", tag = "service", responses((status = 200, description = "OpenAPI 3.1", body = Object)))]
pub async fn openapi(service: State) -> Json<OpenApi> {
    Json(service.openapi.clone())
}
