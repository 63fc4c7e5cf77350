import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import org.apache.velocity.VelocityContext;
import org.apache.velocity.app.VelocityEngine;

/** Renders each template on standard input with Velocity. NUL ends a template, and a result. */
public class RenderTemplates {
    public static void main(String[] arguments) throws Exception {
        VelocityEngine engine = new VelocityEngine();
        engine.setProperty("runtime.log.logsystem.class", "org.apache.velocity.runtime.log.NullLogChute");
        engine.init();
        StringBuilder results = new StringBuilder();
        for (String template : new String(System.in.readAllBytes(), StandardCharsets.UTF_8).split("\0")) {
            StringWriter text = new StringWriter();
            try {
                engine.evaluate(new VelocityContext(), text, "template", template);
                results.append('+').append(text);
            } catch (RuntimeException refusal) {
                results.append('-').append(refusal);
            }
            results.append('\0');
        }
        System.out.write(results.toString().getBytes(StandardCharsets.UTF_8));
        System.out.flush();
    }
}
