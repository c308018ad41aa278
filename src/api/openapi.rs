//! The OpenAPI document: what the handlers declare, and what holds for all of them.

use axum::Json;
use utoipa::OpenApi as _;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, OpenApi, Ref, ResponseBuilder};

use super::State;
use super::access::OPEN_PATHS;
use super::error::{PROBLEM_JSON, Problem};

const KEY_SCHEME: &str = "key";

#[derive(utoipa::OpenApi)]
#[openapi(components(schemas(Problem)))]
struct Frame;

/// Adds the package's description, the key and the shape of errors.
pub fn complete(routes: OpenApi) -> OpenApi {
    let mut document = Frame::openapi().merge_from(routes);
    document
        .components
        .get_or_insert_default()
        .add_security_scheme(KEY_SCHEME, SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    let problem = ResponseBuilder::new()
        .description("An error")
        .content(PROBLEM_JSON, Content::new(Some(Ref::from_schema_name("Problem"))))
        .build();
    for (path, item) in &mut document.paths.paths {
        for operation in
            [&mut item.get, &mut item.post, &mut item.put, &mut item.patch, &mut item.delete].into_iter().flatten()
        {
            operation.responses.responses.entry("default".into()).or_insert_with(|| problem.clone().into());
            if !OPEN_PATHS.contains(&path.as_str()) || operation.operation_id.as_deref() == Some("sign_in") {
                operation.security = Some(vec![SecurityRequirement::new::<_, _, &str>(KEY_SCHEME, [])]);
            }
        }
    }
    document
}

/// Get this document
#[utoipa::path(get, path = "/openapi.json", tag = "service", responses((status = 200, description = "OpenAPI 3.1", body = Object)))]
pub async fn openapi(service: State) -> Json<OpenApi> {
    Json(service.openapi.clone())
}
